"""Freeze a release: store what it stores, and note what it makes of that, in a folder named after it.

    PYTHONPATH=CHECKOUT:CHECKOUT/plugins python tests/releases/make.py CHECKOUT

Write the folder's `script.py` first. This drives the release's own internals, so it needs adjusting for each
new release, and the tests never run it. A folder that has been committed is never made again.
Every signal is simulated, and stronger than a person's so that a few channels and trials are enough.
"""

import contextlib
import io
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

import internals
import numpy as np
import readings

import clinic_app
from clinic_app.cli.main import main
from clinic_app.core.progress import Progress
from clinic_app.devices.limits import Limits, Pattern, StimulationSetup
from clinic_app.engine.messages import Pause
from clinic_app.engine.plan import BlockPlan
from clinic_app.formats.binned import write_npz
from clinic_app.protocols.filming import note_consent
from clinic_app.protocols.home.pin import hash_pin
from clinic_app.protocols.home.plan import Plan, export_plan, install_plan
from clinic_app.protocols.loader import load_protocol
from clinic_app.protocols.runner import Request, Runner
from clinic_app.store.folder import DataFolder
from clinic_app.store.transfer import back_up
from tests.helpers import tuned_recording

OUT = Path(__file__).absolute().parent / clinic_app.__version__
PIN = "2468"
NOTE = "Simulated note: müde after lunch, =1+1"
SIM = {"sim.channels": 16, "sim.modulation": 4}
SHORT = SIM | {"check.duration_s": 1}
SEARCH = {"factors": 4, "search_step_s": 0.5, "folds": 3}
GRU = {"units": 6, "steps": 60, "batch": 16, "learning_rate": 0.03}
TINY = {
    "dnn": {"lstm_units": 6, "filters": 4, "dense_units": 12, "dropout": 0, "epochs": 60, "batch": 32},
    "svm": {"max_bins": 300},
    "cpsvm": {"max_bins": 300},
    "hybrid-kalman": {"hidden_units": 4},
    "sustained-lda": {"factors": 4},
    **dict.fromkeys(("transient-lda", "fused-click"), SEARCH),
    **dict.fromkeys(("recurrent", "recurrent-gate", "recurrent-label"), GRU),
}
DECODERS = {f"{name}.{key}": value for name, values in TINY.items() for key, value in values.items()}
FILM = {"video.simulated": {"rate_hz": 8, "noise": 0, "flicker": 0}}
HANDS = {"hand-cues.movements": ["hand-open", "hand-close"], "hand-cues.rest_s": [1.5, 2]}
ONE_EACH = HANDS | {"hand-cues.repeats": 1, "hand-cues.rest_s": [0.6, 0.8], "hand-cues.cue_s": 1.6}
GRASP = SHORT | HANDS | {"sim.channels": 12, "hand-cues.repeats": 2}
GRID = SIM | {"features.bin_s": 0.05, "grid.duration_s": 40, "grid.across": 3, "controls.dwell_s": 0.6}
GRID |= {"grid.decoders": ["ole", "fused-click"]}
# So that these give several labels on the small input, where their defaults give one or two.
VARIED = {"svm": {"max_bins": 300, "gamma": 0.2, "boxcar_s": 0.3}}
VARIED |= {name: {"t_skip_ms": 600, "t_int_ms": 800} for name in ("poisson", "gaussian")}
REACH = {"calibration.trials": 12, "calibration.targets": 4, "calibration.rest_s": 1, "train.folds": 2}


def cli(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        code = main([*map(str, arguments), "--json"])
    assert code == 0, err.getvalue()
    return json.loads(out.getvalue())


def pause(paused):
    return lambda runner: runner.link.send(Pause(paused))


def adjust(**changes):
    return lambda runner: runner.adjust(runner.controls.model_copy(update=changes))


def record(participant, name, overrides, only=None, filmed=False, during=None, at_home=False):
    """`during` lists what is done so many seconds into a step. A pause holds bins only in real time."""
    protocol = load_protocol(name, DECODERS | overrides)
    runner = Runner(Request(protocol, participant, "sim:1", 1, not during, (), True, at_home), Progress())
    due, start_s = [], None

    def attend(_):
        nonlocal start_s
        runner.link.heartbeat()
        now = runner.link.snapshot
        if due and now.running:
            start_s = start_s or now.time_s
            if now.time_s - start_s >= due[0][0]:
                due.pop(0)[1](runner)

    with contextlib.closing(runner):
        runner.filming.use(["sim"] if filmed else [])
        for step in protocol.steps:
            if only is None or step.id in only:
                due, start_s = list((during or {}).get(step.id, ())), None
                if filmed and step.do == "camera":  # The usual dozen flashes would take too much film.
                    flashes = BlockPlan(step="sync-check", task="sync-check", settings={"flashes": 5})
                    runner._record(flashes, Progress(attend))
                problem = runner.run_step(step, Progress(attend)).problem
                assert not problem and not due, (name, step.id, problem)
        runner.add_note(NOTE)
    print("Recorded", name, flush=True)
    return runner.session.path


def record_sessions(person):
    games = {"click-and-drag.trials": 1, "point-and-click.trials": 1, "all.timeout_s": 5}
    cursor = SHORT | games | {"observation.trials": 12, "assisted.trials": 6, "features.bin_s": 0.05}
    at_home = SHORT | {"features.bin_s": 0.05, "quick-check.trials": 1, "grid.duration_s": 6}
    at_home |= {
        "rescue.trials": 2,
        "rescue.timeout_s": 4,
        "computer.pointer": False,
        "computer.duration_s": 1,
    }
    interruptions = [(1.4, pause(True)), (2, pause(False))]
    changes = [*interruptions, (2.5, adjust(gain=1.4, click_threshold=0.3, dwell_s=0.5))]
    reach = SHORT | REACH | {f"{step}.trials": 2 for step in ("ungated", "gated", "chosen")}
    reach |= {"features.bin_s": 0.05, "reach.timeout_s": 3}
    meg = REACH | {"sim.sensors": 6, "sim.sensor_noise": 0.3, "check.duration_s": 1, "test.trials": 2}
    select = SHORT | {"all.targets": 4, "calibration.trials": 80, "rapid.trials": 12, "spell.text": "HI"}
    select |= {"spell.duration_s": 20, "sim.channels": 24}
    volunteer = ONE_EACH | FILM | {"hand-cues.movements": ["hand-close"]}
    free = SIM | {"features.bin_s": 0.05, "move.duration_s": 3}
    return {
        "cursor": record(person, "cursor", cursor),
        "free-cursor": record(person, "free-cursor", free),
        "home-adapting": record(
            person,
            "home",
            at_home,
            ("check", "quick-check", "rescue", "grid", "computer"),
            during={"rescue": changes, "grid": interruptions},
            at_home=True,
        ),
        "grasp": record(person, "grasp", GRASP),
        "grasp-filmed": record(
            person,
            "grasp",
            GRASP | ONE_EACH | FILM,
            ("check", "stimulation", "move-svm"),
            filmed=True,
            during={"move-svm": interruptions},
        ),
        "reach": record(person, "reach", reach),
        "reach-meg": record(person, "reach-meg", meg),
        "select": record(person, "select", select),
        "reference": record(person, "reference", volunteer, filmed=True),
        "home-grid": record(person, "home", GRID, ("grid",), at_home=True),
    }


def add_profile(person):
    note_consent(person, True)
    setup = StimulationSetup(
        device="rehastim2",
        port="COM7",
        limits=Limits(current_ma=22, channel_ceilings_ma={2: 18}, width_us=400, ramp_s=0.5, on_s=8, rest_s=7),
        patterns={
            "hand-open": Pattern(currents_ma={1: 20, 2: 14}, width_us=250, rate_hz=30),
            "hand-close": Pattern(currents_ma={3: 16}),
        },
    )
    person.update(stimulator=setup.device, stimulation={setup.device: setup.model_dump(mode="json")})


def make_models(scratch):
    write_npz(replace(tuned_recording(trials=16, channels=8), simulated=True), scratch / "train.npz")
    later = tuned_recording(1, trials=8, channels=8)
    drifted = later.features + np.arange(8, dtype=np.int16) % 3  # Something for --adapt to follow.
    write_npz(replace(later, features=drifted, simulated=True), OUT / "input.npz")
    for folder in ("models", "decoded"):
        (OUT / folder).mkdir()
    found = {}
    for name in sorted(entry_points(group="clinic_app.decoders").names):
        model = OUT / "models" / f"{name}.model"
        settings = [f"--set={key}={value}" for key, value in (TINY | VARIED).get(name, {}).items()]
        cli("train", scratch / "train.npz", "--decoder", name, "--out", model, *settings)
        cli("decode", model, OUT / "input.npz", "--out", OUT / "decoded" / f"{name}.csv")
        cli("decode", model, OUT / "input.npz", "--out", OUT / "decoded" / f"{name}--adapt.csv", "--adapt")
        found[name] = readings.probabilities(model, OUT / "input.npz")
    return found


def describe(session, scratch):
    exports = {}
    for kind in ("nwb", "csv", "npz"):
        try:
            exports[kind] = readings.exported(
                cli("export", session, "--out", scratch / f"out.{kind}")["files"]
            )
        except AssertionError as refusal:  # A session with nothing to learn from has no .npz.
            assert kind == "npz", refusal
            print("No .npz:", refusal)
    return {
        "path": session.relative_to(scratch / "data").as_posix(),
        "replay": cli("replay", session, "--verify"),
        "results": internals.block_results(session),
        "exports": exports,
    }


def listing(data):
    return [
        {k: v for k, v in row.items() if k != "path"}
        for row in cli("sessions", "--data-dir", data)["sessions"]
    ]


def freeze(checkout, scratch):
    assert Path(clinic_app.__file__).is_relative_to(checkout), "Put the checkout first on PYTHONPATH."
    shutil.copytree(checkout / "clinic_app/resources/protocols", OUT / "protocols")
    folder = DataFolder(scratch / "data")
    person = folder.participant("P01")
    add_profile(person)
    sessions = record_sessions(person)

    # The plan takes the latest models, so it is made for somebody who has only calibrated the cursor.
    tablet = DataFolder(scratch / "other").participant("Zoë 02")
    add_profile(tablet)
    for model in person.models():
        if model.decoder in ("ole", "fused-click") and model.version <= 4:
            shutil.copy(model.path, tablet.path / "models")
    settings = SIM | {"features.bin_s": 0.05}
    record(tablet, "free-cursor", settings | {"move.duration_s": 1})
    plan = Plan(
        source="sim:1", pin=hash_pin(PIN), activities=("rescue", "grid"), gain=(0.6, 1.5), settings=settings
    )
    assert not export_plan(tablet, plan, OUT / "plan.clinicplan")
    back_up(tablet, OUT / "backup.clinicdata", Progress())
    install_plan(folder, person, plan)
    internals.install(scratch / "tablet", OUT / "plan.clinicplan")
    shutil.copytree(folder.path, OUT / "data", ignore=shutil.ignore_patterns(".*", "index.sqlite*"))

    expected = {
        "arithmetic": readings.arithmetic(),
        "note": NOTE,
        "pin": PIN,
        "listing": listing(folder.path),
        "profile": internals.profile(folder.path, "P01"),
        "home": internals.home_plan(folder.path, PIN),
        "plan": internals.home_plan(scratch / "tablet", PIN),
        "backup": {
            "listing": listing(scratch / "other"),
            "profile": internals.profile(scratch / "other", tablet.id),
        },
        "protocols": {path.stem: internals.protocol_steps(path) for path in sorted(OUT.glob("protocols/*"))},
        "sessions": {name: describe(path, scratch) for name, path in sessions.items()},
        "models": make_models(scratch),
    }
    (OUT / "expected.json").write_text(json.dumps(expected, allow_nan=False) + "\n")


def note_script(scratch):
    keys = {}
    for part in ("quick", "slow"):
        (scratch / part).mkdir()
        subprocess.run([sys.executable, OUT / "script.py", part], cwd=scratch / part, check=True)
        keys[part] = json.loads((scratch / part / "keys.json").read_text())
    (OUT / "script.json").write_text(json.dumps(keys) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        freeze(Path(sys.argv[1]).absolute(), Path(temporary))
        note_script(Path(temporary))
