import json
import uuid

import numpy as np
import pylsl

from clinic_app.decoders.model_file import save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.formats.binned import write_npz
from tests.helpers import make_request, running, tuned_recording, until


def test_decodes_and_markers_reach_another_program(data_dir, tmp_path):
    name, recording = uuid.uuid4().hex, tuned_recording(trials=4)
    write_npz(recording, tmp_path / "day.npz")
    save_model(make_decoder("ole").fit([recording]), tmp_path / "model")
    overrides = {
        "publish.decodes": True,
        "publish.markers": True,
        "publish.name": name,
        "move.duration_s": 0.5,
    }
    request = make_request(
        data_dir,
        "free-cursor",
        overrides,
        str(tmp_path / "day.npz"),
        fast=False,
        models=(tmp_path / "model",),
    )
    with running(request) as (runner, progress):
        decodes, markers = (
            pylsl.StreamInlet(pylsl.resolve_byprop("name", f"{name}-{kind}", timeout=10)[0])
            for kind in ("decodes", "markers")
        )
        for inlet in (decodes, markers):
            inlet.open_stream(10)
        block = runner.session.block(runner.run_step(request.protocol.steps[0], progress).block)
        samples, times_s = decodes.pull_chunk(10, 10)
        until(lambda: json.loads(markers.pull_sample(10)[0][0])["event"] == "end")
    assert np.array_equal(np.array(samples)[:, :2], block.active("decoded_velocity"))
    assert times_s == block.active("time_s").tolist()
