"""Building the decoders that a command names."""

from collections.abc import Mapping, Sequence

from clinic_app.core.arrays import Json
from clinic_app.core.settings import parse_assignments, unknown
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import decoder_type, make_decoder


def decoders_from(
    names: Sequence[str], assignments: Sequence[str], stored: Mapping[str, Json] | None = None
) -> list[Decoder]:
    """`--set KEY=VALUE` changes every named decoder that has KEY; `DECODER.KEY=VALUE` changes one.

    They win over the settings that a session `stored` for each decoder.
    """
    types = {found.name: found for found in map(decoder_type, names)}
    settings: dict[str, dict[str, object]] = {name: dict((stored or {}).get(name, {})) for name in types}
    keys: dict[str, list[tuple[str, str]]] = {}
    for name, found in types.items():
        for field in found.settings_type.model_fields:
            for key in (field, f"{name}.{field}", f"decoder.{field}"):
                keys.setdefault(key, []).append((name, field))
    for key, value in parse_assignments(assignments).items():
        if key not in keys:
            raise unknown("setting", key, keys)
        for name, field in keys[key]:
            settings[name][field] = value
    return [make_decoder(name, values) for name, values in settings.items()]
