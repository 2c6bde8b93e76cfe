import json
import os
import subprocess
import sys
from pathlib import Path

from clinic_app.formats.binned import write_npz
from tests.helpers import tuned_recording

EXAMPLE = Path(__file__).parents[1] / "plugins" / "example"
PROTOCOL = """
[hand-cues]
movements = ["hand-open"]
repeats = 3
[stimulator]
device = "text-file"
port = "commands.txt"
[[steps]]
do = "block"
id = "watch"
task = "hand-cues"
[[steps]]
do = "train"
decoders = ["nearest-mean"]
on = ["watch"]
[[steps]]
do = "block"
task = "hand-cues"
decoders = ["nearest-mean"]
stimulate = true
"""


def test_the_example_package_installs_and_works_beside_a_broken_plugin(tmp_path):
    site = tmp_path / "site"
    install = [
        "install",
        "--quiet",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        EXAMPLE,
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    (site / "broken-1.dist-info").mkdir()
    (site / "broken-1.dist-info/METADATA").write_text("Name: broken\nVersion: 1\n")
    (site / "broken-1.dist-info/entry_points.txt").write_text(
        "[clinic_app.decoders]\nbroken = nowhere:Nothing\n"
    )
    environment = {k: v for k, v in os.environ.items() if "DISPLAY" not in k and k != "QT_QPA_PLATFORM"}
    environment["PYTHONPATH"] = os.pathsep.join([str(site), *sys.path])

    def app(*arguments):
        return subprocess.run(
            [sys.executable, "-m", "clinic_app", *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )

    (tmp_path / "protocol.toml").write_text(PROTOCOL)
    (tmp_path / "rest.toml").write_text('[[steps]]\ndo = "check"\nduration_s = 0.5\n')
    ran = app("run", "protocol.toml", "--headless", "--fast", "--seed", "1", "--json")
    assert json.loads(ran.stdout)["blocks"][0]["decoder"] == "nearest-mean"
    commands = (tmp_path / "commands.txt").read_text().splitlines()
    assert (commands[0], commands[-1]) == ("start", "stop") and "1:12mA" in commands
    assert app("run", "rest.toml", "--source", "noise", "--headless").returncode == 0

    write_npz(tuned_recording(), tmp_path / "day.npz")
    assert "nearest-mean" in app("evaluate", "day.npz", "--decoder", "nearest-mean").stdout
    assert "'broken' is broken" in app("evaluate", "day.npz", "--decoder", "broken").stderr
    doctor = json.loads(app("doctor", "--json").stdout)
    assert doctor["ok"] and any("'broken' is broken" in check["detail"] for check in doctor["checks"])
