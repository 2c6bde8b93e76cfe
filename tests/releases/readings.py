"""Short descriptions of outputs. The maker takes them with a release, and the tests take them again."""

import csv
import hashlib
import math
from pathlib import Path

import h5py
import numpy as np

from clinic_app.api import load_model, read_recording

TOLERANCE = 1e-6  # Another processor rounds differently, by far less than this.


def arithmetic():
    """The same only where NumPy rounds the same way, which depends on the processor and on its build."""
    rng, found = np.random.default_rng(0), hashlib.sha256(np.__version__.encode())
    for dtype in (np.float64, np.float32):
        for size in (3, 15, 16, 67):
            a = rng.random((size, size)).astype(dtype)
            products = (a @ a, a @ a[0], a[0] @ a, a[0] @ a[1], np.linalg.inv(a), np.linalg.svd(a)[0])
            for values in (*products, a.sum(), np.exp(a), np.log(a), np.tanh(a), np.sin(a)):
                found.update(values.tobytes())
    return found.hexdigest()[:16]


def digest(values):
    """Of numbers, their shape and two sums, one of which depends on their order. Of text, a hash."""
    values = np.asarray(values)
    try:
        numbers = np.where(values == "", "nan", values) if values.dtype.kind == "U" else values
        numbers = np.nan_to_num(numbers.astype(float).ravel())
    except ValueError:
        return hashlib.sha256("\n".join(values.ravel().tolist()).encode()).hexdigest()[:12]
    return [*values.shape, float(np.abs(numbers).sum()), float(numbers @ np.linspace(1, 2, len(numbers)))]


def read_table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [row[index] for row in rows] for index, name in enumerate(header)}


def exported(files):
    """What each file of an export holds."""
    readers = {".csv": _table, ".npz": _arrays, ".nwb": _nwb, ".mp4": _video}
    return {path.name: readers[path.suffix](path) for path in map(Path, files)}


def probabilities(model, recording):
    decoder = load_model(model)
    steps = np.array([step.probabilities for step in decoder.steps(read_recording(recording))])
    return {name: digest(steps[:, index]) for index, name in enumerate(decoder.probability_names)}


def lost(then, now, where=""):
    """Each way in which `now` lacks or changes something of `then`. New keys are no loss."""
    if isinstance(then, dict) and isinstance(now, dict):
        missing = [f"{where}/{key} is gone" for key in then if key not in now]
        return missing + [
            x for key in then if key in now for x in lost(then[key], now[key], f"{where}/{key}")
        ]
    if isinstance(then, list) and isinstance(now, list | tuple) and len(then) == len(now):
        return [x for index, old in enumerate(then) for x in lost(old, now[index], f"{where}/{index}")]
    if isinstance(then, float) and isinstance(now, int | float):
        same = math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    else:
        same = then == now
    return [] if same else [f"{where} was {then!r:.80} and is {now!r:.80}"]


def _table(path):
    return {name: digest(cells) for name, cells in read_table(path).items()}


def _arrays(path):
    with np.load(path) as arrays:
        return {name: digest(values) for name, values in arrays.items()}


def _nwb(path):
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset) and item.dtype.kind in "biuf":
            found[name] = digest(item[()])

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


def _video(path):
    import cv2

    capture = cv2.VideoCapture(str(path))
    frames = int(capture.get(cv2.CAP_PROP_FRAME_COUNT))
    capture.release()
    return {"frames": frames}
