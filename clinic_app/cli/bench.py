"""`clinic-app bench`."""

import argparse
import time
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from clinic_app.cli import common
from clinic_app.core.recording import numbered_channels
from clinic_app.devices.source import Chunk, SourceInfo
from clinic_app.engine.frontend import make_front_end
from clinic_app.features.settings import FeatureSettings

RATE_HZ = 30_000
ROUNDS = 300
BUDGET_SHARE = (
    0.25  # Of a bin, at the 99th percentile; the decoders, the record and the window need the rest.
)


@dataclass(frozen=True)
class Case:
    kind: str
    channels: int
    bin_ms: int
    artifacts: str = "keep"

    @property
    def name(self) -> str:
        blanking = "_blanking" if self.artifacts == "blank" else ""
        return f"{self.kind.replace('-', '_')}_{self.channels}ch_{self.bin_ms}ms{blanking}"


CASES = (
    Case("crossings", 96, 20),
    Case("crossings", 256, 20),
    Case("crossings", 1024, 20),
    Case("wavelet-power", 96, 100),
    Case("wavelet-power", 96, 100, "blank"),
    Case("wavelet-power", 1024, 100),
)


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_json(parser)


def measure(case: Case) -> dict[str, float]:
    """One bin of 16-bit samples at a time through the engine's own front end, on one thread."""
    settings = FeatureSettings.parse(
        {"kind": case.kind, "bin_s": case.bin_ms / 1000, "artifacts": case.artifacts, "baseline_s": 0.1}
    )
    front = make_front_end(
        SourceInfo("bench", "broadband", numbered_channels(case.channels), RATE_HZ, "microvolts", 0.25),
        settings,
    )
    noise = np.random.default_rng(0).normal(0, 40, (3, RATE_HZ * case.bin_ms // 1000, case.channels))
    chunks = [Chunk(samples, 0.0) for samples in noise.astype(np.int16)]
    times_ms: list[float] = []
    with threadpool_limits(1):
        while len(times_ms) < ROUNDS:
            start = time.perf_counter()
            if front.push(chunks[len(times_ms) % len(chunks)]):
                times_ms.append(1000 * (time.perf_counter() - start))
    return {"median_ms": float(np.median(times_ms)), "p99_ms": float(np.percentile(times_ms, 99))}


def run(args: argparse.Namespace) -> int:
    results = {case: measure(case) for case in CASES}
    if args.json:
        common.print_json({case.name: result for case, result in results.items()})
        return 0
    rows = [
        [
            case.name,
            f"{r['median_ms']:.2f} ms",
            f"{r['p99_ms']:.2f} ms",
            f"{BUDGET_SHARE * case.bin_ms:g} ms",
            "keeps up" if r["p99_ms"] < BUDGET_SHARE * case.bin_ms else "TOO SLOW",
        ]
        for case, r in results.items()
    ]
    common.print_table(["One bin of", "Median", "99th percentile", "Allowed", "This computer"], rows)
    return 0
