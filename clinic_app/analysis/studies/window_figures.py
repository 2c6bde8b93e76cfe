"""The window study's findings in words and charts."""

import numpy as np

from clinic_app.analysis.chart import GREY, PALETTE, Chart, Fact, Series, percent
from clinic_app.core.arrays import Json

TUNED_P = 0.05
COUNTING, UNITS = "Counting time (ms)", "Tuned units used"


def window_facts(result: Json) -> list[Fact]:
    best = next(row for row in result["by_t_int"] if row["t_int_ms"] == result["best_t_int_ms"])
    wanted = result["wanted_accuracy"]
    reason = f"the fastest with {percent(wanted)} right" if wanted else "the ITRC is furthest above chance"
    return [
        Fact(
            "Waiting time",
            f"{result['best_t_skip_ms']:g} ms",
            "until the response begins" if result["t_skip_measured"] else "as set",
        ),
        Fact(
            "Best counting time",
            f"{result['best_t_int_ms']:g} ms",
            reason if best["accuracy"] >= wanted else f"the surest; none had {percent(wanted)} right",
        ),
        Fact(
            "At that time",
            f"{best['itrc_bits_per_s']:.1f} bit/s",
            f"{percent(best['accuracy'])} right, on held-out trials",
        ),
        Fact("Tuned units", str(result["tuned_units"]), f"ANOVA p < {TUNED_P:g}"),
    ]


def window_charts(result: Json) -> list[Chart]:
    by_skip, by_time, by_units = result["by_t_skip"], result["by_t_int"], result["by_units"]
    times_ms = [row["t_int_ms"] for row in by_time]
    chance = Series("dashed", times_ms, [row["chance_itrc_bits_per_s"] for row in by_time], colour=GREY)
    itrc = [*_curve(by_time, "t_int_ms", "itrc_bits_per_s", 1, PALETTE[1]), chance]
    charts = [
        Chart(
            f"Counting for {by_skip[0]['t_int_ms']:g} ms",
            "Waiting time (ms)",
            "Right (%)",
            _curve(by_skip, "t_skip_ms"),
        ),
        Chart(
            f"Waiting for {result['best_t_skip_ms']:g} ms", COUNTING, "Right (%)", _curve(by_time, "t_int_ms")
        ),
        Chart("Dashed: chance", COUNTING, "ITRC (bit/s)", itrc),
    ]
    if not by_units:
        return charts
    gains = [row["itrc_bits_per_s"] - row["chance_itrc_bits_per_s"] for row in result["by_units_and_t_int"]]
    grid = np.maximum(np.reshape(gains, (len(by_units), -1)), 0)
    return [
        *charts,
        Chart(f"Mean of {result['subsets']} subsets", UNITS, "Right (%)", _curve(by_units, "units")),
        Chart(
            f"Over chance: 0 to {grid.max():.1f} bit/s",
            COUNTING,
            UNITS,
            x_ticks=[f"{ms:g}" if index % 3 == 0 else "" for index, ms in enumerate(times_ms)],
            y_ticks=[str(row["units"]) for row in by_units],
            image=grid / (grid.max() or 1),
        ),
        Chart(
            "Best time, by ITRC",
            UNITS,
            COUNTING,
            _curve(by_units, "units", "best_t_int_ms", 1, PALETTE[1]),
        ),
    ]


def _curve(
    rows: list[Json], along: str, measure: str = "accuracy", scale: float = 100, colour: str = PALETTE[0]
) -> list[Series]:
    x, y = [row[along] for row in rows], [scale * row[measure] for row in rows]
    return [Series("line", x, y, colour=colour), Series("points", x, y, colour=colour)]
