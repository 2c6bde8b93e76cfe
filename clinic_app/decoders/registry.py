"""Decoders by name."""

from collections.abc import Mapping, Sequence
from typing import Any

from clinic_app.core.errors import UserError
from clinic_app.core.plugins import load_plugin, load_plugins
from clinic_app.decoders.base import KINDS, Decoder


def decoder_type(name: str) -> type[Decoder]:
    found: type[Decoder] = load_plugin("decoder", name, Decoder)
    return found


def decoder_title(name: str) -> str:
    """Its plain name. A missing plugin keeps its short one, and so does one that only inherits a title."""
    try:
        return str(vars(decoder_type(name)).get("title") or name)
    except UserError:
        return name


def make_decoder(name: str, settings: Mapping[str, Any] | None = None) -> Decoder:
    """An unfitted decoder, with any settings changed from their defaults."""
    found = decoder_type(name)
    return found(found.settings_type.parse(settings, found.name))


def decoder_types(kind: str | None = None) -> dict[str, type[Decoder]]:
    """The installed decoders that load, all or of one kind."""
    working, _ = load_plugins("decoder", Decoder)
    return {name: found for name, found in working.items() if kind in (None, found.kind)}


def expand_kinds(names: Sequence[str]) -> list[str]:
    """The names, with each kind such as `velocity` replaced by every decoder of that kind."""
    return list(
        dict.fromkeys(
            name for given in names for name in (decoder_types(given) if given in KINDS else [given])
        )
    )
