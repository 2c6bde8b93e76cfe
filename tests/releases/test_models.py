"""A released model decodes as it did."""

import shutil

import pytest

from clinic_app.api import load_model, save_model
from tests.releases.frozen import RELEASES, answer, every, expected
from tests.releases.readings import lost, probabilities, read_table


def cells(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    return {name: list(map(value, column)) for name, column in read_table(path).items()}


def decode_faults(cli, release, model, flag):
    out = model.with_suffix(".csv")
    answer(cli, "decode", model, release / "input.npz", "--out", out, *flag.split())
    return lost(cells(release / "decoded" / f"{model.stem}{flag}.csv"), cells(out))


def copy_model(release, name, folder):
    return shutil.copyfile(release / "models" / f"{name}.model", folder / f"{name}.model")


@every("models")
def test_it_decodes_as_it_did(cli, tmp_path, release, name):
    model = copy_model(release, name, tmp_path)
    assert not decode_faults(cli, release, model, "")
    assert not decode_faults(cli, release, model, "--adapt")
    assert not lost(expected(release)["models"][name], probabilities(model, release / "input.npz"))


@pytest.mark.parametrize("name", ["kalman", "dnn", "fused-click"])
def test_a_spoilt_model_is_caught(cli, tmp_path, name):
    release = RELEASES[0]
    model = copy_model(release, name, tmp_path)
    decoder = load_model(model)
    decoder.params["input_scale"] = decoder.params["input_scale"] * 1.01
    save_model(decoder, model)
    changed = lost(expected(release)["models"][name], probabilities(model, release / "input.npz"))
    assert decode_faults(cli, release, model, "") if name == "kalman" else changed
