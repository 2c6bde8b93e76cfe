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
from clinic_app.decoders.base import Decoder
from clinic_app.decoders.registry import make_decoder

MODEL_VERSION = 1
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
        decoder.reset()
        decoder.step(np.zeros(decoder.layout.columns))
        decoder.reset()
    return decoder
