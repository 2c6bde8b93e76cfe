"""A released data folder, backup, home plan and protocol open whole."""

import shutil
import zipfile

import pytest

from clinic_app.api import UserError, load_model
from tests.releases import internals
from tests.releases.frozen import RELEASES, answer, every, every_release, expected
from tests.releases.readings import lost


@every_release
def test_the_data_folder_keeps_its_sessions_profile_plan_and_models(cli, data_dir, release):
    shutil.copytree(release / "data", data_dir)
    then = expected(release)
    assert not lost(then["listing"], answer(cli, "sessions")["sessions"])
    assert not lost(then["profile"], internals.profile(data_dir, "P01"))
    assert not lost(then["home"], internals.home_plan(data_dir, then["pin"]))
    models = list(data_dir.glob("participants/*/models/*"))
    assert models and all(path.stem.endswith(load_model(path).name) for path in models)


@every_release
def test_the_backup_is_restored(cli, data_dir, release):
    internals.restore(data_dir, release / "backup.clinicdata")
    then = expected(release)["backup"]
    assert not lost(then["listing"], answer(cli, "sessions")["sessions"])
    assert not lost(then["profile"], internals.profile(data_dir, then["profile"]["id"]))
    (person,) = data_dir.glob("participants/[!.]*")
    with zipfile.ZipFile(release / "backup.clinicdata") as backup:
        for name in set(backup.namelist()) - {"manifest.json", "participant.json"}:
            assert (person / name).read_bytes() == backup.read(name)


@every_release
def test_the_plan_is_installed_with_its_models(data_dir, release):
    internals.install(data_dir, release / "plan.clinicplan")
    assert not lost(expected(release)["plan"], internals.home_plan(data_dir, expected(release)["pin"]))
    kinds = sorted(load_model(path).kind for path in data_dir.glob("participants/*/models/*"))
    assert kinds == ["click", "velocity"]


@every("protocols")
def test_the_protocol_keeps_its_steps_and_their_settings(release, name):
    steps = internals.protocol_steps(release / "protocols" / f"{name}.toml")
    assert not lost(expected(release)["protocols"][name], steps)


def test_a_changed_limit_is_caught(data_dir):
    shutil.copytree(RELEASES[0] / "data", data_dir)
    (path,) = data_dir.glob("participants/*/participant.json")
    path.write_bytes(path.read_bytes().replace(b'"current_ma": 22', b'"current_ma": 25'))
    (fault,) = lost(expected(RELEASES[0])["profile"], internals.profile(data_dir, "P01"))
    assert "rehastim2/limits/current_ma" in fault


def test_a_spoilt_backup_is_caught(data_dir, tmp_path):
    data = bytearray((RELEASES[0] / "backup.clinicdata").read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "spoilt.clinicdata").write_bytes(data)
    with pytest.raises(UserError):
        internals.restore(data_dir, tmp_path / "spoilt.clinicdata")
