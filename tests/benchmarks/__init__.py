"""Measurements, run by hand as `python -m tests.benchmarks.NAME`. Speeds are ratios within one run."""

import multiprocessing

if multiprocessing.current_process().name == "MainProcess":  # A child inherits the same LSL session.
    from tests import conftest  # noqa: F401  (keeps LSL on this computer, and libraries on one thread)
