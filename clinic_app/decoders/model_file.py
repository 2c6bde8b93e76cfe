"""A fitted decoder on disk: an `.npz` of plain arrays, and one JSON description."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from clinic_app.core.documents import stamp, unstamp
from clinic_app.core.files import atomic_write, reading
from clinic_app.core.npz import read_npz
from clinic_app.core.recording import Layout
from clinic_app.decoders.adaptation.adapter import adapter_for
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import make_decoder

MODEL_VERSION = 2  # Version 1 has the arrays of another way of adapting, which is still used for it.
MAX_MODEL_BYTES = 256 << 20
_DESCRIPTION = "__model__"


def save_model(decoder: Decoder, path: Path) -> None:
    description = {
        "decoder": decoder.name,
        "settings": decoder.settings.model_dump(mode="json"),
        "layout": asdict(decoder.layout),
        "info": decoder.info,
    }
    text = json.dumps(stamp("model", MODEL_VERSION, description), allow_nan=False)
    arrays: dict[str, Any] = {**decoder.params, _DESCRIPTION: np.frombuffer(text.encode(), np.uint8)}
    with atomic_write(path) as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_model(path: Path) -> Decoder:
    """A decoder ready to step. A file whose arrays do not fit together is refused here, not mid-block."""
    arrays = read_npz(path, MAX_MODEL_BYTES)
    with reading(path, "a clinic-app model"):
        text = arrays.pop(_DESCRIPTION).tobytes() if _DESCRIPTION in arrays else b"null"
        description = unstamp(json.loads(text), "model", MODEL_VERSION, path)
        if not all(values.dtype.kind in "biuf" and np.isfinite(values).all() for values in arrays.values()):
            raise ValueError("it holds values that are not finite numbers")
        decoder = make_decoder(description["decoder"], description["settings"])
        decoder.layout = TypeAdapter(Layout).validate_python(description["layout"])
        decoder.params, decoder.info = arrays, dict(description["info"])
        _try_out(decoder)
    return decoder


def _try_out(decoder: Decoder) -> None:
    decoder.reset()
    decode = decoder.step(adapter_for(decoder).step(np.zeros(decoder.layout.columns)))
    decoder.reset()
    sound = isinstance(decoder.info["simulated"], bool) and bool(decoder.params["input_scale"].min() > 0)
    if decoder.kind == "velocity":
        sound = sound and decoder.info["typical_speed"] > 0 and isinstance(decoder.info["velocity_unit"], str)
    shapes = np.shape(decode.value), decode.probabilities.shape
    if not sound or shapes != ((2,) if decoder.kind == "velocity" else (), (len(decoder.probability_names),)):
        raise ValueError("its parts do not fit together")
