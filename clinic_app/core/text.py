"""Text files as editors and spreadsheets save them."""

import codecs
import logging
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


def read_text(path: Path, max_bytes: int) -> str:
    """A file's text with Unix line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    with reading(path, "a text file"):
        if path.stat().st_size > max_bytes:
            raise UserError(f"{path} is too large: the limit is {max_bytes / 2**20:g} MB.")
        text = _decode(path.read_bytes(), path).lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            raise ValueError("it holds binary data")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:4096]
    if head.count(0) > len(head) / 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            raise UserError(
                f"{path} is not text in an encoding that can be told. Save it as UTF-8."
            ) from None
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, so it was read as Windows-1252. If letters look wrong, save it as UTF-8.", path
        )
        return text
