"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from clinic_app.core.errors import UserError
from clinic_app.core.files import reading

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN_SIGNS = "\xa0µ°±²³€£§×·«»¿¡ºª©®™–—‘’“”„…•´½¼¾"  # noqa: RUF001
_CODE_PAGES = (
    "cp1251 (Cyrillic), cp1250 (Central European), gbk or big5 (Chinese), cp932 (Japanese) or cp949 (Korean)"
)


def read_text(path: Path, max_bytes: int) -> str:
    """A file's text with Unix line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    text, doubt = read_doubtful_text(path, max_bytes)
    if doubt:
        logging.getLogger(__name__).warning("%s", doubt)
    return text


def read_doubtful_text(path: Path, max_bytes: int, encoding: str = "", option: str = "") -> tuple[str, str]:
    """The text, and a sentence if its encoding was a guess. `option` is how the user can name the `encoding`."""
    with reading(path, "a text file"):
        if path.stat().st_size > max_bytes:
            raise UserError(f"{path} is too large: the limit is {max_bytes / 2**20:g} MB.")
        data, doubt = path.read_bytes(), ""
        if (text := _unicode(data, marked_only=bool(encoding))) is None:
            text, doubt = (_named(data, encoding, path), "") if encoding else _western(data, path, option)
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise ValueError("it holds binary data")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n")), doubt


def _unicode(data: bytes, marked_only: bool) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if marked_only:
        return None
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return None


def _named(data: bytes, encoding: str, path: Path) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise UserError(f"Unknown encoding '{encoding:.40}'. Try utf-8, {_CODE_PAGES}.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}, line {line}: this is not {encoding} text. Name another encoding.") from None


def _western(data: bytes, path: Path, option: str) -> tuple[str, str]:
    """Code pages cannot be told apart for sure. Where there is a way to name one, an unlikely guess is refused."""
    text = data.decode("cp1252", errors="replace")
    advice = "save it as UTF-8" + (
        f", or name its encoding with {option}NAME, such as {_CODE_PAGES}" if option else ""
    )
    words = set(re.findall(r"[A-Za-z]?[^\x00-\x7f]+[A-Za-z]?", text))
    if "\ufffd" in text or (option and not all(map(_looks_western, words))):
        raise UserError(f"{path} is not UTF-8, and its encoding cannot be told. Please {advice}.")
    return text, f"{path.name} is not UTF-8, so Windows-1252 was guessed. If letters look wrong, {advice}."


def _looks_western(word: str) -> bool:
    """Western words have an accent here and there. Other scripts come out as runs of accents and signs."""
    odd = [letter for letter in word.replace("\xa0", "") if not letter.isascii()]
    if len(odd) <= 1:
        return all(sign in _WESTERN_SIGNS or (sign >= "À" and sign.isalpha()) for sign in odd)
    beside_plain_letters = len(odd) < len(word)
    return (
        len(odd) == 2
        and beside_plain_letters
        and min(odd) >= "À"
        and "".join(odd).isalpha()
        and odd[0].islower() == odd[1].islower()
    )
