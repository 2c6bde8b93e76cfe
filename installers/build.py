"""Build the self-contained bundle and this system's installer, in dist/.

python installers/bootstrap.py build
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
BUILD, DIST = HERE.parent / "build", HERE.parent / "dist"


def render_icons() -> None:
    from PySide6.QtGui import QImageReader

    BUILD.mkdir(exist_ok=True)
    image = QImageReader(str(resource("icon.svg"))).read()
    for name in ("clinic-app.png", "clinic-app.ico"):
        if not image.save(str(BUILD / name)):
            raise SystemExit(f"Cannot write {BUILD / name}.")


def build_nsis(bundle: Path, icon: Path, out: Path) -> None:
    defines = {"VERSION": __version__, "BUNDLE": bundle, "ICON": icon, "OUT": out}
    subprocess.run(
        ["makensis", "-V2", "-WX", *(f"-D{k}={v}" for k, v in defines.items()), HERE / "clinic-app.nsi"],
        check=True,
    )


def main() -> None:
    render_icons()
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={BUILD}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, HERE / "clinic-app.spec"], check=True)
    bundle = DIST / "clinic-app"
    shutil.copy(HERE.parent / "LICENSE", bundle / "LICENSE.txt")
    gather_licences(BUILD / "clinic-app", bundle / "licences")
    print(f"Bundle: {bundle}")
    if sys.platform == "linux" and shutil.which("dpkg-deb"):
        print(f"Package: {build_deb(bundle, BUILD, DIST)}")
    elif os.name == "nt" and shutil.which("makensis"):
        build_nsis(bundle, BUILD / "clinic-app.ico", out := DIST / f"clinic-app-{__version__}-setup.exe")
        print(f"Installer: {out}")
    else:
        print("No installer was made: that needs dpkg-deb on Linux, or makensis on Windows.")


if __name__ == "__main__":
    main()
