# The PyInstaller recipe. build.py runs it.
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules, copy_metadata

root = Path(SPECPATH).parent
backend = {"linux": "xorg", "win32": "win32", "darwin": "darwin"}[sys.platform]
LOOSE = ("scipy", "pandas", "mne", "sklearn", "matplotlib", "numpy", "neo", "narwhals", "pyqtgraph", "pydantic", "sympy", "PIL", "fontTools")


def modules_of(package):
    folder = Path(find_spec(package).origin).parent
    files = (path.relative_to(folder.parent).with_suffix("") for path in folder.rglob("*.py"))
    return {".".join(path.parts).removesuffix(".__init__") for path in files}


# Most of torch, and of the algebra that it brings, is never loaded.
loaded = subprocess.check_output([sys.executable, root / "installers" / "torch_in_use.py"], text=True).split()
idle = (modules_of("torch") | modules_of("sympy")) - set(loaded)

analysis = Analysis(
    [str(root / "clinic_app" / "__main__.py")],
    pathex=[str(root), str(root / "plugins")],
    binaries=collect_dynamic_libs("pylsl", search_patterns=["*.so*", "*.dll", "*.dylib"]),
    datas=[
        (str(root / "clinic_app" / "resources"), "clinic_app/resources"),
        *((str(root / name), "clinic_app_manual") for name in ("README.md", "CONTRIBUTING.md", "LICENSE")),
        (str(root / "docs"), "clinic_app_manual/docs"),
        # Plugins are found through the metadata, and these libraries read their own.
        *(item for name in ("clinic-app", "mne", "neo", "pynwb", "hdmf", "pyxdf") for item in copy_metadata(name)),
        *(item for name in ("pynwb", "hdmf") for item in collect_data_files(name)),
        *collect_data_files("mne", includes=["**/*.pyi", "data/*.txt"]),  # It imports by reading its stubs.
    ],
    hiddenimports=[
        *collect_submodules("clinic_app"),
        *collect_submodules("clinic_app_drivers"),
        *collect_submodules("mne", lambda name: ".tests" not in name and not name.startswith("mne.gui")),
        "_cffi_backend",  # For PyNaCl.
        *(f"pynput.{part}._{backend}" for part in ("mouse", "keyboard")),
    ],
    excludes=[
        *("tkinter", "pytest", "hypothesis", "mypy", "IPython", "distributed", "dask", "nwbinspector", "pywt", "filterpy"),
        *("triton", "nvidia", "torchvision", "tensorboard", "ezmsg", "pycbsdk", "aiohttp", "OpenGL", "pip"),
        *("_pytest", "pygments", "rich", "networkx", "readline", "PIL._avif", *sorted(idle)),
        *(f"PySide6.Qt{name}" for name in ("Qml", "Quick", "Pdf", "WebEngineCore", "Sql", "Designer", "3DCore")),
    ],
    hooksconfig={"matplotlib": {"backends": "Agg"}},
    # As separate files, which the installer packs to half the size. Each Windows program would also hold its own copy.
    module_collection_mode=dict.fromkeys(LOOSE, "pyc"),
)

UNUSED = re.compile(
    r"torch/(include|test|share|bin/(?!torch_shm_manager)|lib/.*(test|backend_with_compiler|\.lib$|\.a$))"
    r"|PySide6/(Qt/)?(qml|translations)/"
    r"|Qt6?(Qml|Quick|Pdf|VirtualKeyboard|WebEngine|3D)"
    r"|plugins/(platforminputcontexts/.*virtualkeyboard|imageformats/.*qpdf|platformthemes/.*gtk|tls/|networkinformation/)"
    r"|matplotlib/mpl-data/sample_data|cv2/data/|opengl32sw|texttospeech_mock"
)


def used(entries):
    return [entry for entry in entries if not UNUSED.search(entry[0].replace("\\", "/"))]


archive = PYZ(analysis.pure)
# Windows has separate kinds of program for the console and for a window.
kinds = {"clinic-app": True, **({"clinic-app-window": False} if sys.platform == "win32" else {})}
icon = str(Path(workpath).parent / "clinic-app.ico") if sys.platform == "win32" else None
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in kinds.items()
]
COLLECT(*programs, used(analysis.binaries), used(analysis.datas), name="clinic-app")
