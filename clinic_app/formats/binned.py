"""A binned recording from named arrays, with every shape and value checked."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clinic_app.core.arrays import Array
from clinic_app.core.errors import UserError
from clinic_app.core.files import atomic_write
from clinic_app.core.recording import BIN_COLUMNS, REST, TRUTH_COLUMNS, Layout, Recording, numbered_channels

MAX_RECORDING_BYTES = 4 << 30
NPZ_VERSION = 1


def from_arrays(named: Mapping[str, Any], path: Path) -> Recording:
    arrays = {name.casefold(): np.asarray(values) for name, values in named.items()}
    for name in ("features", "bin_s"):
        if name not in arrays:
            raise UserError(
                f"{path} has no '{name}'. It holds: {', '.join(sorted(named)[:20]) or 'nothing'}."
            )
    if "clinic_app_version" in arrays and arrays["clinic_app_version"].max() > NPZ_VERSION:
        raise UserError(f"{path} was written by a newer release. Update clinic-app.")
    features = _numeric(arrays["features"], "features", path)
    features = features[:, None] if features.ndim == 1 else features
    if features.ndim != 2 or not features.size:
        raise UserError(f"'features' in {path} must be bins x channels, but its shape is {features.shape}.")
    if _numeric(arrays["bin_s"], "bin_s", path).size != 1:
        raise UserError(f"'bin_s' in {path} must be one number: the bin width in seconds.")
    feature, unit, velocity_unit = (
        "".join(_texts(arrays[name])) if name in arrays else ""
        for name in ("feature", "unit", "velocity_unit")
    )
    channels = (
        tuple(_texts(arrays["channels"])) if "channels" in arrays else numbered_channels(features.shape[1])
    )
    layout = Layout(
        channels, float(arrays["bin_s"].item()), feature, unit, int(arrays.get("bands", np.ones(1)).item())
    )
    if layout.columns != features.shape[1]:
        raise UserError(
            f"{path} names {len(channels)} channels, but 'features' has {features.shape[1]} columns."
        )
    truth: dict[str, Any] = {
        name: _truth(arrays[name], name, len(features), path) for name in TRUTH_COLUMNS if name in arrays
    }
    simulated = bool(arrays.get("simulated", np.zeros(1)).any())
    if "clinic_app_version" in arrays:  # In anybody else's file these names may mean something else.
        truth |= {n: _truth(arrays[n], n, len(features), path) for n in ("time_s", "usable") if n in arrays}
        truth["cued"] = bool(arrays.get("cued", np.zeros(1)).any())
        layout = replace(
            layout, noise=tuple(_numeric(arrays.get("noise", np.empty(0)), "noise", path).tolist())
        )
    return Recording(
        features, layout, day=str(path), velocity_unit=velocity_unit, simulated=simulated, **truth
    )


def write_npz(recording: Recording, path: Path) -> None:
    arrays: dict[str, Any] = {
        n: getattr(recording, n) for n in BIN_COLUMNS if getattr(recording, n) is not None
    }
    with atomic_write(path) as file:
        np.savez_compressed(
            file,
            clinic_app_version=NPZ_VERSION,
            features=recording.features,
            velocity_unit=recording.velocity_unit,
            simulated=recording.simulated,
            cued=recording.cued,
            **vars(recording.layout),
            **arrays,
        )


def _numeric(values: Array, name: str, path: Path) -> Array:
    if values.dtype.kind not in "biuf":
        raise UserError(f"'{name}' in {path} must hold numbers.")
    return values


def _texts(values: Array) -> list[str]:
    def text(value: Any) -> str:
        if isinstance(value, bytes):
            return value.decode(errors="replace")
        return f"{value:g}" if isinstance(value, float) else str(value)

    return [text(value).strip() for value in values.ravel().tolist()]


def _truth(values: Array, name: str, bins: int, path: Path) -> Array:
    shape = (bins, 2) if name in ("velocity", "position") else (bins,)
    if values.squeeze().shape != np.broadcast_to(0, shape).squeeze().shape:
        raise UserError(f"'{name}' in {path} has shape {values.shape}, but {bins} bins need {shape}.")
    values = values.reshape(shape)
    if name == "label":
        return _labels(_texts(values))
    bad = ~np.isfinite(_numeric(values, name, path))
    if name in ("click", "moving"):
        bad |= (values != 0) & (values != 1)
    elif name == "trial":
        bad |= (values != np.round(values)) | (np.abs(values.astype(float)) > 2**53)
    if bad.any():
        first = np.argwhere(bad)[0]
        wanted = {"click": "0 or 1", "moving": "0 or 1", "trial": "a whole number"}.get(
            name, "a finite number"
        )
        raise UserError(
            f"'{name}' in {path} is {values[tuple(first)]} in bin {first[0] + 1}; it must be {wanted}."
        )
    return values.astype({"click": bool, "moving": bool, "usable": bool, "trial": np.int64}.get(name, float))


def _labels(texts: list[str]) -> Array:
    """Labels that differ only in letter case are one, spelt as it first was. Empty means rest."""
    spelling = {"": REST, REST: REST}
    return np.array([spelling.setdefault(text.casefold(), text) for text in texts])
