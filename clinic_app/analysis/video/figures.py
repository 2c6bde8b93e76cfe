"""What is shown of a block's latencies."""

import numpy as np

from clinic_app.analysis.chart import PALETTE, Chart, Fact, Series, box_series, milliseconds
from clinic_app.analysis.video.latency import PARTS
from clinic_app.core.arrays import Json
from clinic_app.core.hand import movement_title

STATUS_WORDS = {
    "moved": "Moved",
    "no-movement": "Did not move",
    "already-moving": "Already moving",
    "no-video": "Not filmed",
    "unsure": "Unsure",
    "wrong-movement": "Wrong movement",
}
PART_WORDS = ("Cue to decode", "Decode to command", "Command to movement", "Total")


def latency_facts(latency: Json) -> list[Fact]:
    synced = latency["delay_s"] is not None
    accuracy = f"± {milliseconds(latency['uncertainty_s'])}" if synced else "plus an unmeasured camera delay"
    total = Fact(
        "Cue to visible movement",
        milliseconds(latency["total_s"]),
        f"median, {accuracy}; {latency['measured']} of {len(latency['trials'])} trials; {_spread(latency, 'total_s')}",
    )
    parts = [
        Fact(words, milliseconds(latency[part]), f"median; {_spread(latency, part)}")
        for words, part in zip(PART_WORDS, PARTS[:3], strict=False)
        if latency[part] is not None
    ]
    unsure = sum(trial["status"] == "unsure" for trial in latency["trials"])
    doubts = [Fact("Unsure trials", str(unsure), "left out until they are reviewed")] if unsure else []
    return [total, *parts, *doubts]


def _spread(latency: Json, part: str) -> str:
    return f"mean {milliseconds(latency['mean'][part])}, s.d. {milliseconds(latency['sd'][part])}"


def latency_charts(latency: Json, reference: dict[str, list[float]]) -> list[Chart]:
    names = list(latency["movements"])
    own = [
        [t["total_s"] for t in latency["trials"] if t["label"] == name and t["status"] == "moved"]
        for name in names
    ]
    groups = [
        ("This session", own, PALETTE[0], "o"),
        ("Able-bodied", [reference.get(n, []) for n in names], PALETTE[1], "s"),
    ]
    series: list[Series] = []
    for index, (name, values, colour, symbol) in enumerate(groups):
        if any(values):
            places = np.arange(len(names)) + (0.36 * index - 0.18 if reference else 0)
            series += box_series(name, places, [1000 * np.array(v) for v in values], colour, symbol)
    rows = [
        [f"{movement_title(name)} (median)", *(milliseconds(own[part]) for part in PARTS)]
        for name, own in latency["movements"].items()
    ]
    for trial in latency["trials"]:
        total = (
            milliseconds(trial["total_s"]) if trial["status"] == "moved" else STATUS_WORDS[trial["status"]]
        )
        parts = (milliseconds(trial[part]) for part in PARTS[:3])
        rows.append([f"{trial['trial'] + 1}. {movement_title(trial['label'])}", *parts, total])
    return [
        Chart("Cue to visible movement", "", "ms", series, list(map(movement_title, names))),
        Chart("Each movement and trial", table=[["Movement", *PART_WORDS], *rows]),
    ]
