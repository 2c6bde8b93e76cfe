"""Build the self-contained bundle and this system's installer, in dist/.

python installers/bootstrap.py build

An argument names another folder to hold build/ and dist/.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from clinic_app import __version__
from clinic_app.core.resources import resource
from debian import build_deb
from licences import gather_licences

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"
MAKENSIS = os.environ.get("MAKENSIS", "makensis")
# Only these, since stripping can break a library that its wheel has patched.
STRIPPED = (
    "libtorch_*.so",
    "libllvmlite.so",
    "libpython3*",
    "lib-dynload/*.so",
    "kiwisolver/*.so",
    "nacl/*.so",
)


def render_icons(work: Path) -> None:
    from PySide6.QtGui import QImageReader

    work.mkdir(parents=True, exist_ok=True)
    image = QImageReader(str(resource("icon.svg"))).read()
    for name in ("clinic-app.png", "clinic-app.ico"):
        if not image.save(str(work / name)):
            raise SystemExit(f"Cannot write {work / name}.")


def build_nsis(bundle: Path, icon: Path, out: Path) -> None:
    defines = {"VERSION": __version__, "BUNDLE": bundle, "ICON": icon, "OUT": out}
    subprocess.run(
        [MAKENSIS, "-V2", "-WX", *(f"-D{k}={v}" for k, v in defines.items()), HERE / "clinic-app.nsi"],
        check=True,
    )


def main(folder: Path) -> None:
    work, dist = folder / "build", folder / "dist"
    render_icons(work)
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={dist}", f"--workpath={work}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, HERE / "clinic-app.spec"], check=True)
    bundle = dist / "clinic-app"
    if sys.platform == "linux":
        large = [path for name in STRIPPED for path in bundle.rglob(name)]
        subprocess.run(
            ["strip", "--strip-unneeded", *(path for path in large if not path.is_symlink())], check=True
        )
    shutil.copy(HERE.parent / "LICENSE", bundle / "LICENSE.txt")
    gather_licences(work / "clinic-app", bundle / "licences")
    print(f"Bundle: {bundle}")
    if sys.platform == "linux" and shutil.which("dpkg-deb"):
        print(f"Package: {build_deb(bundle, work, dist)}")
    elif os.name == "nt" and shutil.which(MAKENSIS):
        build_nsis(bundle, work / "clinic-app.ico", out := dist / f"clinic-app-{__version__}-setup.exe")
        print(f"Installer: {out}")
    else:
        print("No installer was made: that needs dpkg-deb on Linux, or makensis on Windows.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else HERE.parent)
