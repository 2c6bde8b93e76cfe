"""Oversized and deeply nested files, given to the real program under a memory cap."""

import json
import subprocess
import sys
import zipfile

import pytest

DEEP = 100_000
CAPPED = """
import resource, sys
from pathlib import Path
from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.model_file import load_model
from clinic_app.protocols.home.plan import import_plan
from clinic_app.protocols.loader import load_protocol
from clinic_app.store.folder import DataFolder
from clinic_app.formats.cues import read_cues
from clinic_app.formats.recordings import read_recording
from clinic_app.store.session import Session
from clinic_app.store.transfer import import_archive
import psutil

cap = psutil.Process().memory_info().vms + (300 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
readers = {
    ".toml": [load_protocol],
    ".csv": [read_recording, read_cues],
    ".npz": [read_recording, load_model],
    ".zip": [lambda p: import_plan(DataFolder(), p), lambda p: import_archive(DataFolder(), p, Progress())],
    "": [Session],
}
for path in sorted(Path(sys.argv[1]).iterdir()):
    for read in readers[path.suffix]:
        try:
            read(path)
            print(path.name, "was accepted")
        except UserError as error:
            print(path.name, "ran out of memory" if isinstance(error.__cause__, MemoryError) else "refused")
"""


def write_zip(path, name, pieces):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        for piece in pieces:
            member.write(piece)


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_each_is_refused_without_filling_memory(tmp_path):
    from clinic_app.store.archive import MANIFEST
    from clinic_app.store.session import JOURNAL

    folder = tmp_path / "files"
    (folder / "session").mkdir(parents=True)
    for name in ("huge.toml", "huge.csv", "huge.npz", "huge.zip"):
        with (folder / name).open("wb") as file:
            file.truncate(5 << 30)  # Takes no room on the disk.
    (folder / "session" / JOURNAL).write_bytes(b"\xff" * 100_000)
    (folder / "deep.toml").write_text("steps = " + "[" * DEEP + "]" * DEEP)
    (folder / "dotted.toml").write_text(".".join(["a"] * DEEP) + " = 1")
    (folder / "wide.csv").write_text("a," * 3_000_000 + "\n" + "1," * 3_000_000)
    (folder / "quote.csv").write_text('time,a\n"' + "x" * 5_000_000)
    write_zip(folder / "deep.zip", MANIFEST, [b"[" * DEEP, b"]" * DEEP])
    write_zip(folder / "bomb.zip", MANIFEST, [json.dumps({}).encode(), *[b" " * (1 << 20)] * 400])
    write_zip(folder / "bomb.npz", "features.npy", [bytes(1 << 20)] * 400)
    lines = subprocess.run(
        [sys.executable, "-c", CAPPED, folder], capture_output=True, text=True, timeout=120
    )
    assert lines.returncode == 0, lines.stderr
    assert [line.split(maxsplit=1)[1] for line in lines.stdout.splitlines()] == ["refused"] * 20, lines.stdout
