import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.decoders.model_file import MODEL_VERSION, load_model, save_model
from clinic_app.decoders.registry import make_decoder
from tests.helpers import tuned_recording

RECORDING = tuned_recording(trials=4)
DECODER = make_decoder("ole").fit([RECORDING])


def rewritten(tmp_path, description=None, **arrays):
    save_model(DECODER, tmp_path / "good.npz")
    with np.load(tmp_path / "good.npz") as good:
        content = dict(good)
    text = json.dumps(json.loads(content["__model__"].tobytes()) | (description or {}))
    np.savez(tmp_path / "bad.npz", **content | {"__model__": np.frombuffer(text.encode(), np.uint8)} | arrays)
    return tmp_path / "bad.npz"


@pytest.mark.parametrize(
    ("description", "arrays", "message"),
    [
        ({"version": MODEL_VERSION + 1}, {}, "Update clinic-app"),
        ({"decoder": "olee"}, {}, "Did you mean 'ole'"),
        ({"info": {}}, {}, "damaged"),
        ({}, {"weights": np.zeros((3, 2))}, "damaged"),
        ({}, {"weights": np.zeros((16, 1, 5)), "offset": np.zeros(5)}, "damaged"),
        ({}, {"offset": np.array([np.nan, 0])}, "not finite"),
        ({}, {"offset": np.array([{}, {}])}, "unsafe to load"),
    ],
)
def test_a_bad_model_is_refused_when_it_is_opened(tmp_path, description, arrays, message):
    with pytest.raises(UserError, match=message):
        load_model(rewritten(tmp_path, description, **arrays))


def test_an_array_that_claims_to_be_huge_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "huge", "w") as archive, archive.open("weights.npy", "w") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
        )
    with pytest.raises(UserError, match="not the size"):
        load_model(tmp_path / "huge")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255), st.booleans())
def test_damage_is_noticed_or_harmless(tmp_path, where, flip, cut):
    save_model(DECODER, tmp_path / "model")
    data = bytearray((tmp_path / "model").read_bytes())
    data[int(where * len(data))] ^= flip
    (tmp_path / "model").write_bytes(data[: int(where * len(data))] if cut else data)
    try:
        loaded = load_model(tmp_path / "model")
    except UserError:
        return
    assert np.array_equal(loaded.decode(RECORDING), DECODER.decode(RECORDING))
