import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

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
[[steps]]
do = "block"
task = "keep-still"
decoders = ["nearest-mean"]
trials = 2
"""
PAINT = """
import sys
import clinic_app.api
from clinic_app.tasks.registry import task_type

kind = task_type("keep-still")
task = kind(kind.settings_type(), 1.0, 0)
task.step(clinic_app.api.Control())
assert "PySide6" not in sys.modules

from PySide6.QtWidgets import QApplication
from clinic_app.ui.stage.stage import Stage

app, stage = QApplication(["", "-platform", "offscreen"]), Stage()
stage.resize(300, 300)
stage.present(task.scene())
print(stage.grab().toImage().pixelColor(150, 150).name())
"""


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.mark.slow
def test_the_example_package_installs_and_works_beside_a_broken_plugin(tmp_path, cli, qapp):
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
        "[clinic_app.decoders]\nbroken = nowhere:Nothing\n[clinic_app.tasks]\nbent = json:JSONDecoder\n"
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

    session, still = json.loads(ran.stdout)["session"], json.loads(ran.stdout)["blocks"][1]
    assert (still["task"], still["trials"]) == ("keep-still", 2) and still["moving_s"] >= 0
    assert app("report", session, "--out", "with.pdf").returncode == 0
    assert "Unwanted movement" in pdf_text(tmp_path / "with.pdf")
    painted = subprocess.run([sys.executable, "-c", PAINT], env=environment, capture_output=True, text=True)
    assert painted.stdout.strip() == "#1f7fd0", painted.stderr

    # This process does not have the plugin.
    (listed, _) = json.loads(cli("sessions", "--json")[1])["sessions"]
    assert listed["blocks"][1]["success_rate"] == still["success_rate"]
    for command, name in (("export", "without.csv"), ("report", "without.pdf")):
        assert cli(command, session, "--out", tmp_path / name)[0] == 0
    assert "'keep-still' is not installed" in pdf_text(tmp_path / "without.pdf")
    assert "keep-still" in (tmp_path / "without-trials.csv").read_text(encoding="utf-8-sig")

    write_npz(tuned_recording(), tmp_path / "day.npz")
    assert "nearest-mean" in app("evaluate", "day.npz", "--decoder", "nearest-mean").stdout
    assert "'broken' is broken" in app("evaluate", "day.npz", "--decoder", "broken").stderr
    doctor = json.loads(app("doctor", "--json").stdout)
    details = " ".join(check["detail"] for check in doctor["checks"])
    assert doctor["ok"] and "'broken' is broken" in details and "'bent' is broken" in details
