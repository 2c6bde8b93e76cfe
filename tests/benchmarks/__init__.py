"""Measurements, run by hand as `python -m tests.benchmarks.NAME`. Speeds are ratios within one run."""

from tests import conftest  # noqa: F401  (keeps LSL on this computer, and libraries on one thread)
