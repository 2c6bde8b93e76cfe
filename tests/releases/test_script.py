"""A program written against a release still runs, and finds every JSON key that it found then."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.releases.frozen import every_release


@every_release
@pytest.mark.parametrize("part", ["quick", pytest.param("slow", marks=pytest.mark.slow)])
def test_the_script_still_works(tmp_path, release, part):
    script = shutil.copytree(release, tmp_path / "release") / "script.py"
    ran = subprocess.run([sys.executable, script, part], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    then = json.loads((release / "script.json").read_text())[part]
    now = json.loads((tmp_path / "keys.json").read_text())
    assert not {(command, key) for command in then for key in then[command] if key not in now[command]}
