"""Frozen settings, and plain errors for wrong ones."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from clinic_app.core.errors import UserError
from clinic_app.core.words import split_list


def _names(value: Any) -> Any:
    return [str(name) for name in value] if isinstance(value, list | tuple) else split_list(str(value))


Names = Annotated[
    tuple[str, ...], BeforeValidator(_names)
]  # A list, or text with commas. Numbers are names too.


class Settings(BaseModel):
    """Base of every group of settings: frozen, finite, and closed to unknown keys.

    The window builds its forms from the fields. Those with a `title` come first, and a `description` is a tooltip.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, values: Mapping[str, Any] | None = None, prefix: str = "") -> Self:
        """Validate what a user typed or saved. `prefix` is the group's name, as in `sim.modulation`."""
        lead = f"{prefix}." if prefix else ""
        if values is not None and not isinstance(values, Mapping):
            raise UserError(f"'{prefix or cls.__name__}' must be a table of settings, not {values!r:.60}.")
        for key in values or {}:
            if key not in cls.model_fields:
                raise unknown("setting", f"{lead}{key}", [lead + name for name in cls.model_fields])
        try:
            return cls.model_validate(dict(values or {}))
        except ValidationError as error:
            first = error.errors()[0]
            where = (lead + ".".join(str(part) for part in first["loc"])).rstrip(".")
            reason = first["msg"].removeprefix("Value error, ").rstrip(".")
            if first["type"] == "missing":
                raise UserError(f"The setting '{where}' is missing.") from None
            if not first["loc"]:
                raise UserError(f"{where}: {reason}." if where else f"{reason}.") from None
            raise UserError(f"The setting '{where}' cannot be {first['input']!r:.60}: {reason}.") from None


def unknown(what: str, name: str, valid: Iterable[str]) -> UserError:
    """The error for a misspelt name, with the nearest valid one."""
    nearest = difflib.get_close_matches(name.lower(), list(valid), n=1, cutoff=0)
    hint = f"Did you mean '{nearest[0]}'?" if nearest else "There are none here."
    return UserError(f"Unknown {what} '{name:.80}'. {hint}")


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` pairs. A value is TOML where it can be, and text otherwise."""
    values: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise UserError(f"--set takes KEY=VALUE, such as sim.modulation=0, not '{assignment:.80}'.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = text.strip()
        values[key.strip().lower()] = value
    return values


def choices(titles: Mapping[str, str] | None = None, shared: bool = False) -> dict[str, Any]:
    """A field's `json_schema_extra`: plain names for its values, and whether all blocks of a session must agree."""
    return {"titles": dict(titles or {}), "shared": shared}
