"""Whole simulated sessions with the default protocols, for seeds 1 to 3. Name the cases to run."""

import sys
import tempfile
import time
import tracemalloc

import numpy as np

from clinic_app.core.recording import Layout, Recording, numbered_channels
from clinic_app.decoders.registry import make_decoder
from tests.helpers import make_request, run_all

CASES = {
    "cursor": ("cursor", {}, ["success_rate", "strict_success_rate", "click_latency_s"]),
    "grasp": ("grasp", {}, ["success_rate", "accuracy", "response_time_s"]),
    "select": (
        "select",
        {},
        ["success_rate", "itrc_bits_per_s", "chance_itrc_bits_per_s", "characters_per_minute"],
    ),
    "reach": ("reach", {}, ["success_rate", "time_to_target_s", "rest_drift_per_s"]),
    # The network learns from the calibration with a fixed rhythm, then has to steer the games, which have none.
    "network-games": (
        "cursor",
        {
            "train.decoders": ["recurrent", "transient-lda", "sustained-lda", "fused-click"],
            "train.tested_folds": 1,
            "train.reaction_s": 0.26,
            "refit.decoders": ["recurrent"],
            "refit.on": ["observation"],
            "refit.tested_folds": 1,
            "refit.reaction_s": 0.26,
        },
        ["success_rate", "successes_per_minute"],
    ),
}


def sessions(name):
    protocol, overrides, keys = CASES[name]
    by_step = {}
    for seed in (1, 2, 3):
        with tempfile.TemporaryDirectory() as folder:
            for block in run_all(
                make_request(folder, protocol, overrides, seed=seed, unattended=True)
            ).summary()["blocks"]:
                by_step.setdefault(block["step"], []).append(block)
    for step, blocks in by_step.items():
        figures = {
            key: [block[key] and round(block[key], 2) for block in blocks] for key in keys if key in blocks[0]
        }
        print(name, step, [block["decoder"] for block in blocks], figures, flush=True)


def gate_size():
    """cpsvm at the published size: 192 channels, 3 million bins of 1 ms."""
    rng, moving = np.random.default_rng(0), np.arange(3_000_000) // 700 % 3 == 0
    counts = np.vstack(
        [rng.random((len(m), 192), np.float32) < 0.02 + 0.01 * m[:, None] for m in np.split(moving, 30)]
    )
    recording = Recording(counts.view(np.uint8), Layout(numbered_channels(192), 0.001), moving=moving)
    make_decoder("cpsvm").fit([recording[:5000]])
    tracemalloc.start()
    start = time.perf_counter()
    make_decoder("cpsvm").fit([recording])
    print(
        f"cpsvm: {time.perf_counter() - start:.0f} s, {tracemalloc.get_traced_memory()[1] >> 20} MB beyond the recording's {counts.nbytes >> 20} MB"
    )


if __name__ == "__main__":
    for case in sys.argv[1:] or [*CASES, "gate-size"]:
        gate_size() if case == "gate-size" else sessions(case)
