"""A program written against release 0.1.1. It must keep working, so it is never edited.

Run it in an empty folder, with `quick` or `slow`. It registers itself there as a package of plugins, and
leaves in `keys.json` every JSON key that each command gave.
"""

import contextlib
import io
import json
import os
import sys
import threading
import time
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

from clinic_app.api import (
    Camera,
    CameraLost,
    Cancelled,
    Capabilities,
    Chunk,
    Decode,
    Decoder,
    Found,
    Frame,
    Layout,
    Pointer,
    Progress,
    Pulse,
    Recording,
    Settings,
    Source,
    SourceContext,
    SourceEnded,
    SourceInfo,
    SourceLost,
    Stimulator,
    StimulatorFault,
    UserError,
    load_model,
    make_decoder,
    read_recording,
    save_model,
)

HERE = Path(__file__).absolute().parent
CHANNELS = tuple("12345678")
SESSION_FLAGS = "--headless --fast --seed --participant --video-consent --data-dir --set --json"
FLAGS = {
    "clinic": "--data-dir",
    "demo": SESSION_FLAGS,
    "home": "--plan --demo --windowed --data-dir",
    "run": f"--source --model {SESSION_FLAGS}",
    "sessions": "--data-dir --json",
    "replay": "--verify --json",
    "stream": "--name --now --set",
    "train": "--decoder --out --set --json",
    "decode": "--out --adapt --set --json",
    "evaluate": "--decoder --folds --set --json",
    "inspect": "--json",
    "report": "--out --json",
    "export": "--out --deidentify --set --json",
    "latency": "--cues --box --window-s --delay-s --json",
    "study": "--decoder --out --jobs --cluster --set --json",
    "bench": "--json",
    "doctor": "--data-dir --json",
}
PLUGINS = """
[clinic_app.sources]
counts = script:Counts
[clinic_app.decoders]
nearest = script:Nearest
[clinic_app.stimulators]
logged = script:LoggedStimulator
[clinic_app.cameras]
grey = script:Grey
[clinic_app.pointers]
logged = script:LoggedPointer
"""
HANDS = """
version = 1
features = {kind = "wavelet-power", bin_s = 0.1, artifacts = "blank"}
sim = {channels = 12, modulation = 4, artifact_uv = 0}
nearest = {memory = 0.7}
stimulator = {device = "logged", port = "stimulator.log"}
hand-cues = {movements = ["hand-open"], repeats = 3, rest_s = [1.5, 2]}
steps = [
    {do = "check", duration_s = 1},
    {do = "block", id = "watch", task = "hand-cues"},
    {do = "train", decoders = ["nearest"], on = ["watch"], folds = 2},
    {do = "block", task = "hand-cues", decoders = ["nearest"], stimulate = true, repeats = 2},
]
"""
DESKTOP = """
version = 1
features = {bin_s = 0.05}
mouse = {device = "logged"}
video = {cameras = ["grey:0"]}
steps = [{do = "block", task = "desktop", decoders = ["velocity", "click"], pointer = true, duration_s = 1}]
"""
REACH = """
version = 1
features = {bin_s = 0.05}
sim = {channels = 24, modulation = 4}
steps = [
    {do = "block", id = "watch", task = "reach", trials = 16, rest_s = 1, move_s = 2.6},
    {do = "train", decoders = ["kalman"], on = ["watch"], folds = 2, reaction_s = 0.26},
    {do = "block", task = "reach", trials = 1, control = "decoded", decoders = ["kalman"]},
]
"""
keys = {}


def log(name, line):
    with Path(name).open("a", encoding="utf-8") as file:
        print(line, file=file)


class CountsSettings(Settings):
    bins: int = 10_000


class Counts(Source):
    settings_type = CountsSettings
    supports_virtual_clock = True

    def __init__(self, address, context):
        super().__init__(address, context)
        self.left, self.rng = CountsSettings.parse(context.settings, "counts").bins, None

    @classmethod
    def discover(cls):
        return [Found("counts:a", "Random counts")]

    def open(self):
        self.rng = np.random.default_rng(self.context.seed)
        self.due_s = self.context.clock.now() + self.context.bin_s
        return SourceInfo(
            "Counts", "binned", CHANNELS, 1 / self.context.bin_s, "", 1.0, "", True, "counts:a", 1
        )

    def read(self, timeout_s):
        if self.rng is None:
            raise SourceLost("It is not open.")
        if not self.left:
            raise SourceEnded("There are no more.")
        clock, time_s = self.context.clock, self.due_s
        clock.sleep_until(time_s if clock.virtual else min(time_s, clock.now() + timeout_s))
        if clock.now() < time_s:
            return None
        self.due_s, self.left = time_s + self.context.bin_s, self.left - 1
        return Chunk(self.rng.poisson(4, (1, len(CHANNELS))), time_s)

    def close(self):
        self.rng = None

    def observe(self, scene):
        self.scene = scene

    def stimulated(self, pulses):
        self.pulses = pulses


class NearestSettings(Settings):
    memory: float = 0.5


class Nearest(Decoder):
    name, kind, summary = "nearest", "label", "The movement whose average is closest."
    settings_type = NearestSettings
    uses_history = reads_in_batches = False

    @property
    def probability_names(self):
        return tuple(self.info["classes"])

    def reset(self):
        self.average = np.zeros(self.params["means"].shape[1])

    def _fit(self, recordings, progress):
        progress(0.5, "Averaging", 0.0)
        z = np.vstack([recording.features for recording in recordings])
        labels = np.concatenate([recording.column("label") for recording in recordings])
        self.info["classes"] = np.unique(labels).tolist()
        self.params["means"] = np.array([z[labels == name].mean(axis=0) for name in self.info["classes"]])

    def _step(self, z):
        self.average += (1 - self.settings.memory) * (z - self.average)
        distances = np.square(self.params["means"] - self.average).sum(axis=1)
        weights = np.exp(distances.min() - distances)
        return Decode(self.info["classes"][distances.argmin()], weights / weights.sum())


class LoggedStimulator(Stimulator):
    title, simulated, needs_port = "Commands to a file", True, True
    capabilities = Capabilities(8, 20, 1, (50, 400), (10, 50), 25, 4)

    def __init__(self, port, clock):
        super().__init__(port, clock)

    def start(self):
        if not self.port:
            raise StimulatorFault("There is no port.")
        log(self.port, "start")

    def poll(self):
        return True

    def apply(self, pulses):
        log(self.port, " ".join(f"{channel}:{ma:g}" for channel, ma, _width_us, _rate_hz in pulses) or "off")

    def stop(self):
        log(self.port, "stop")

    def close(self):
        pass


class Grey(Camera):
    simulated = True

    def __init__(self, address, clock):
        super().__init__(address, clock)

    def open(self):
        if self.address != "0":
            raise CameraLost("There is no such camera.")

    def read(self):
        time.sleep(0.05)
        return Frame(np.full((48, 64, 3), 128, np.uint8), self.clock.now())

    def close(self):
        pass


class LoggedPointer(Pointer):
    def move(self, right_px, down_px):
        log("pointer.log", f"move {right_px} {down_px}")

    def set_button(self, button, down):
        log("pointer.log", f"{button} {down}")

    def scroll(self, up_steps):
        log("pointer.log", f"scroll {up_steps}")


class StillClock:
    virtual, time_s = True, 0.0

    def now(self):
        return self.time_s

    def sleep_until(self, time_s):
        self.time_s = time_s


def raises(kind, call, *arguments):
    try:
        call(*arguments)
    except kind:
        return True
    return False


def app(line, *more, code=0):
    """Run a command as the installed `clinic-app` does, and return what it printed."""
    main = entry_points(group="console_scripts")["clinic-app"].load()
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            ended = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            ended = stop.code
    assert ended == code, f"{line}: {ended}, {err.getvalue()}"
    return out.getvalue() if code == 0 else err.getvalue()


def ask(line, *more):
    answer = json.loads(app(line, *more, "--json"))
    keys[line] = sorted(set(paths(answer)))
    return answer


def paths(value, above=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{above}/{key}"
            yield from paths(inner, f"{above}/{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from paths(inner, f"{above}/*")


def use_decoders():
    read = read_recording(HERE / "input.npz", {}, Progress())
    layout = Layout(CHANNELS, 0.05, "", "", 1)
    truth = (read.velocity, read.position, read.label, read.click, read.moving, read.trial)
    day = Recording(read.features, layout, *truth, "monday", "cm/s", True)
    assert (day.day, day.velocity_unit, day.simulated, day.bin_s) == ("monday", "cm/s", True, 0.05)
    assert day.trial is read.trial and day.column("click") is read.click and len(day[:50]) == 50
    assert layout.columns == 8 and not layout.difference(read.layout)
    assert raises(UserError, layout.require, Layout(CHANNELS[:4], 0.05))

    updates = []
    progress = Progress(updates.append, threading.Event(), 0.0, 1.0)
    decoder = make_decoder("nearest", {"memory": 0.2}).fit([day], progress.part(0, 0.5), [7])
    assert (0.25, "Averaging", 0.0) in [(u.fraction, u.message, u.loss) for u in updates]
    assert decoder.applies_to(day) and np.mean(decoder.decode(day) == decoder.truth(day)) > 0.5
    assert decoder.standardise(day.features).shape[-1] == 7 and not decoder.fresh().params
    save_model(decoder, Path("nearest.model"))
    loaded = load_model(Path("nearest.model"))
    assert (loaded.settings.memory, loaded.layout) == (0.2, layout)
    step = loaded.step(day.features[0])
    assert step.value == next(decoder.steps(day)).value and len(step.probabilities) == 5
    assert make_decoder("kalman").fit([day]).decode(day).shape == (len(day), 2)
    progress.cancel.set()
    assert raises(Cancelled, Nearest(NearestSettings()).fit, [day], progress)
    assert raises(UserError, make_decoder, "nearest", {"misspelt": 1})


def use_devices():
    source = Counts("a", SourceContext(StillClock(), 1, "crossings", 0.05, {"bins": 1}))
    assert raises(SourceLost, source.read, 0.1)
    info, chunk, (found,) = source.open(), source.read(0.1), Counts.discover()
    assert (info.rate_hz, info.simulated, info.address, info.columns) == (20, True, found.address, 8)
    assert (chunk.samples.shape, chunk.time_s, found.title) == ((1, 8), 0.05, "Random counts")
    assert raises(SourceEnded, source.read, 0.1)
    assert Pulse(1, 12.0, 300, 35.0) == Pulse(channel=1, current_ma=12.0, width_us=300, rate_hz=35.0)
    assert (LoggedStimulator.capabilities.electrode_area_cm2, LoggedStimulator.capabilities.columns) == (
        25,
        4,
    )
    assert raises(StimulatorFault, LoggedStimulator("", StillClock()).start)
    assert raises(CameraLost, Grey("1", StillClock()).open)
    assert all(
        issubclass(error, UserError) for error in (SourceLost, SourceEnded, StimulatorFault, CameraLost)
    )
    frame = Grey("0", StillClock()).read()
    assert (frame.image.shape, frame.time_s, LoggedPointer().position()) == ((48, 64, 3), 0, None)


def use_flags():
    assert app("--version").startswith("clinic-app ")
    for command, flags in FLAGS.items():
        words = {word.strip("[],") for word in app(f"{command} --help").split()}
        assert words >= set(flags.split()), (command, set(flags.split()) - words)
    assert "--version" in app("--from-menu --help")
    assert app("inspect absent.npz", code=2).startswith("clinic-app: ")
    if sys.platform == "linux":  # With no display these are understood, and then go no further.
        for line in ("", "clinic", "home --demo --windowed", "home --plan a.clinicplan", "run cursor"):
            assert "no display" in app(f"{line} --data-dir data", code=2)


def use_files():
    Path("day.npz").write_bytes((HERE / "input.npz").read_bytes())
    assert ask("inspect day.npz")["streams"]
    assert ask("train day.npz day.npz --decoder ole --out ole.model --set smoothing_s=0.2")["bins"] == 800
    assert load_model(Path("ole.model")).settings.smoothing_s == 0.2
    assert ask("decode ole.model day.npz --out out.csv --adapt --set file.features=features")["rows"] == 400
    scores = ask(
        "evaluate day.npz --decoder kalman nearest sustained-lda threshold --folds 2 --set factors=4"
    )
    assert scores["recommended"]["velocity"] == "kalman"
    film = min(HERE.glob("data/participants/*/sessions/*/video/*.mjpeg"))
    Path("cues.csv").write_text("time_s,label\n1,hand-open\n")
    found = ask("latency --cues cues.csv --box 60,40,280,220 --window-s 2 --delay-s 0.08", film)
    assert found["box"] == [60, 40, 280, 220]


def use_sessions():
    Path("hands.toml").write_text(HANDS)
    ran = ask("run hands.toml --source sim --headless --fast --seed 1 --participant P07 --data-dir data")
    assert (ran["participant"], ran["problem"], ran["blocks"][0]["decoder"]) == ("P07", None, "nearest")
    commands = Path("stimulator.log").read_text().splitlines()
    assert (commands[0], commands[-1]) == ("start", "stop") and any(
        line.startswith("1:") for line in commands
    )
    assert [row["path"] for row in ask("sessions --data-dir data")["sessions"]] == [ran["session"]]
    assert ask("replay --verify", ran["session"])["identical"]
    assert len(read_recording(Path(ran["session"]))) > 50
    assert ask("export --out out.csv --deidentify --set subject.sex=F", ran["session"])["files"]

    Path("desktop.toml").write_text(DESKTOP)
    models = ("--model", "ole.model", "--model", HERE / "models" / "sustained-lda.model")
    live = ask(
        "run desktop.toml --source counts:a --headless --video-consent --set counts.bins=5000", *models
    )
    assert live["calibration"][0]["video"][0]["frames"] > 0
    assert Path("pointer.log").read_text().count("move") > 2  # More than its self-test makes.


def use_slow_commands():
    Path("reach.toml").write_text(REACH)
    flags = "--headless --fast --seed 1 --participant P08 --video-consent --data-dir data --set sim.day=1"
    ran = ask(f"demo reach.toml {flags}")
    assert ask("report --out report.pdf", ran["session"])["files"] == ["report.pdf"]
    frozen = json.loads((HERE / "expected.json").read_text())["sessions"]
    cursor, grasp, select = (HERE / "data" / frozen[name]["path"] for name in ("cursor", "grasp", "select"))
    ask("study window --decoder poisson --out plots.png --jobs 1 --cluster= --set floor_spikes=0.4", select)
    assert Path("plots.png").read_bytes().startswith(b"\x89PNG")
    ask("study components", cursor)
    ask("study trade-off", grasp, "--decoder", "svm")
    np.savez("short.npz", features=np.ones((3, 2)), bin_s=0.05)
    app("stream short.npz --name frozen --now --set file.features=features")
    assert ask("doctor --data-dir data")["ok"]
    ask("bench")


if __name__ == "__main__":
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        os.environ.pop(name, None)
    os.environ.update(CLINIC_APP_DATA_DIR="default-data", CLINIC_APP_STATE_DIR="state")
    Path("script-1.dist-info").mkdir()
    Path("script-1.dist-info/METADATA").write_text("Name: script\nVersion: 1\n")
    Path("script-1.dist-info/entry_points.txt").write_text(PLUGINS)
    sys.path.append(str(Path.cwd()))
    quick = (use_decoders, use_devices, use_flags, use_files, use_sessions)
    for part in {"quick": quick, "slow": (use_slow_commands,)}[sys.argv[1]]:
        part()
    Path("keys.json").write_text(json.dumps(keys))
