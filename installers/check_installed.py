"""Use an installed clinic-app as a clinic would. Any Python runs this; the app itself uses none. It needs a display.

python installers/check_installed.py PROGRAM                        one that is installed already
python installers/check_installed.py INSTALLER [--over INSTALLER]   install, check, and remove it

The second form shows that an upgrade and a removal keep the data. It is for a computer that has none yet.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from contextlib import suppress
from pathlib import Path

LSL_ON_THIS_COMPUTER = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
MachineAddresses = {127.0.0.1}
ListenAddress = 127.0.0.1
[lab]
KnownPeers = {127.0.0.1}
"""
QUICK = "--fast --seed 1 --set check.duration_s=1"
CURSOR = f"run cursor {QUICK} --set all.trials=2 --set observation.trials=16 --set assisted.trials=8"
if sys.platform == "win32":
    PROGRAM = Path(os.environ["LOCALAPPDATA"], "Programs", "clinic-app", "clinic-app.exe")
    USUAL_DATA = Path(os.environ["LOCALAPPDATA"], "clinic-app")
else:
    PROGRAM = Path("/usr/bin/clinic-app")
    USUAL_DATA = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "clinic-app")


def step(title: str) -> None:
    print(f"== {title}", flush=True)


def require(holds: object, problem: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {problem}")


class App:
    def __init__(self, program: Path, folder: Path) -> None:
        self._program, self.folder = program, folder
        (folder / "lsl.cfg").write_text(LSL_ON_THIS_COMPUTER)
        kept = {
            key: value for key, value in os.environ.items() if not key.startswith(("PYTHON", "CLINIC_APP"))
        }
        self.environment = kept | {"LSLAPICFG": "lsl.cfg", "CLINIC_APP_STATE_DIR": str(folder / "state")}

    def start(self, words: str, *more: object) -> "subprocess.Popen[bytes]":
        command, piped = [str(self._program), *words.split(), *map(str, more)], subprocess.PIPE
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            stdout=piped,
            stderr=piped,
        )

    def __call__(self, words: str, *more: object) -> str:
        process = self.start(words, *more)
        out, error = (text.decode(errors="backslashreplace") for text in process.communicate(timeout=900))
        require(
            process.returncode == 0,
            f"{words} ended with {process.returncode}.\n{out[-3000:]}\n{error[-3000:]}",
        )
        return out

    def session(self, words: str, *more: object) -> str:
        return str(json.loads(self(words, *more, "--json"))["session"])


def check(app: App) -> None:
    """The data folder's path is long, and is in several scripts."""
    data = app.folder.joinpath("Données 研究", *["a folder with a rather long name"] * 5)
    app.environment["CLINIC_APP_DATA_DIR"] = str(data)
    step("doctor, and the file for support")
    checks = {
        found["name"]: found for found in json.loads(app("doctor --json --bundle support.zip"))["checks"]
    }
    print(
        *(f"{name}: {found['status']}. {found['detail']!a:.120}" for name, found in checks.items()), sep="\n"
    )
    require(
        "Sound is not available" not in checks["Window and sound"]["detail"],
        "the sound library does not load",
    )
    require(
        all(checks[name]["status"] == "ok" for name in ("Plugins", "Mouse", "Keyboard", "Manual")),
        "a part is missing",
    )
    with zipfile.ZipFile(app.folder / "support.zip") as bundle:
        require("clinic-app.log" in bundle.namelist(), "there is no log")

    step("a cursor session in the window, and typing")
    cursor = app.session(CURSOR, "--participant", "Zoë")
    app("replay --verify", cursor)
    typing = (
        f"run typing --headless {QUICK} --set copy.text=Thanks --set copy.duration_s=20 --participant Zoë"
    )
    app("replay --verify", app.session(typing))

    step("a network, stimulation and video")
    grasp = app.session(
        f"run grasp --headless {QUICK} --participant grasp --video-consent --set video.cameras=sim",
        '--set=hand-cues.movements=["hand-open","hand-close"]',
        *(
            "--set=hand-cues.repeats=3",
            "--set=hand-cues.rest_s=[2,3]",
            "--set=stimulator.device=p24-emulator",
        ),
    )
    require(not list(Path(grasp).glob("video/*-1.mjpeg"))[1:], "the video was not compressed")

    step("the report and NWB, read back")
    app("report --out report.pdf", grasp)
    app("export --out grasp.nwb", grasp)
    app("inspect grasp.nwb")
    (app.folder / "cues.csv").write_text("time_s,label\n5,any\n")
    app("latency --cues cues.csv", max(app.folder.glob("grasp-video-*.mp4")))

    step("the other networks, and LSL")
    app("export --out cursor.npz", cursor)
    app("train cursor.npz --decoder recurrent --set recurrent.steps=30 --out recurrent.model")
    app("train cursor.npz --decoder hybrid-kalman --out kalman.model")
    with app.start("stream cursor.npz --name installed-check") as sender:
        try:
            live = "run free-cursor --headless --source lsl:installed-check --model kalman.model"
            app(live, "--set=move.duration_s=2", "--set=lsl.search_s=60")
        finally:
            sender.kill()

    step("the home mode")
    with app.start("home --demo --windowed") as home:
        with suppress(subprocess.TimeoutExpired):
            home.wait(12)
        require(home.returncode is None, "the home mode did not stay open")
        home.kill()
    logged = "".join(path.read_text("utf-8") for path in app.folder.glob("state/logs/*.log"))
    require("Started" in logged, "nothing was logged")
    require("Nothing caught" not in logged and "Zo" not in logged, f"the log is not clean.\n{logged[-3000:]}")

    step("speed")
    print(app("bench"))


def install(installer: Path) -> None:
    command = [installer, "/S"] if sys.platform == "win32" else ["dpkg", "--install", installer]
    subprocess.run(list(map(str, command)), check=True)


def remove() -> None:
    command = (
        [PROGRAM.with_name("uninstall.exe"), "/S"]
        if sys.platform == "win32"
        else ["dpkg", "--purge", "clinic-app"]
    )
    subprocess.run(list(map(str, command)), check=True)
    left, until_s = PROGRAM.parent if sys.platform == "win32" else PROGRAM, time.monotonic() + 120
    while left.exists():  # Windows' uninstaller goes on in a copy of itself.
        require(time.monotonic() < until_s, f"{left} was not removed")
        time.sleep(0.5)


def checksums() -> dict[Path, bytes]:
    files = (path for path in USUAL_DATA.glob("participants/**/*") if path.is_file())
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


def check_installer(installer: Path, earlier: Path, app: App) -> None:
    require(not checksums(), f"{USUAL_DATA} has participants. Use a computer that has none.")
    step(f"{earlier.name}, and a session in the usual data folder")
    install(earlier)
    session, before = app.session(CURSOR, "--headless", "--participant", "installer-check"), checksums()
    require(before, f"nothing was saved in {USUAL_DATA}")
    step(f"{installer.name} over it")
    install(installer)
    version = app("--version").split()[1]
    require(version in installer.name, f"version {version} is installed")
    require(checksums() == before, "the upgrade changed the data")
    app("replay --verify", session)
    app("report --out earlier.pdf", session)
    app("run free-cursor --headless --fast --seed 1 --set move.duration_s=2 --participant installer-check")
    before = checksums()
    check(app)
    step("removing it")
    remove()
    require(checksums() == before, "removing it changed the data")
    print(f"The check's own participant is left in {USUAL_DATA}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", type=Path, help="the program, or its installer")
    parser.add_argument("--over", type=Path, metavar="INSTALLER", help="an earlier release, to upgrade from")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if args.file.name.endswith((".deb", "setup.exe")):
            check_installer(
                args.file.resolve(), (args.over or args.file).resolve(), App(PROGRAM, Path(folder))
            )
        else:
            check(App(args.file.resolve() if args.file.exists() else args.file, Path(folder)))
    print("The installed app works.")


if __name__ == "__main__":
    main()
