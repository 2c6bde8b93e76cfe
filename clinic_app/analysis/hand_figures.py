"""What is shown of a block of hand movements."""

from clinic_app.analysis.chart import Chart, Fact, confusion_chart, milliseconds, percent
from clinic_app.analysis.hands import TARGET_ACCURACY, TARGET_RESPONSE_S
from clinic_app.core.arrays import Json
from clinic_app.core.hand import movement_title
from clinic_app.store.block import Block


def hand_facts(result: Json) -> list[Fact]:
    response_s = result["response_time_s"]
    quick = response_s is not None and response_s < TARGET_RESPONSE_S
    return [
        Fact("Success", percent(result["success_rate"]), f"of {result['trials']} cues"),
        Fact(
            "Accuracy",
            f"{result['accuracy']:.1%}",
            f"target: above {TARGET_ACCURACY:.0%}",
            result["accuracy"] > TARGET_ACCURACY,
        ),
        Fact(
            "Response time",
            milliseconds(response_s),
            f"target: under {milliseconds(TARGET_RESPONSE_S)}",
            quick,
        ),
        Fact(
            "Wrong starts",
            f"{result['wrong_starts_per_min']:.1f} a minute",
            f"the decoder alone: {result['label_wrong_starts_per_min']:.1f}",
        ),
    ]


def dose_fact(dose: Json) -> Fact:
    stops = len(dose["safety_stops"])
    detail = f"as commanded; peak {dose['peak_ma']:g} mA, {stops} safety stop{'' if stops == 1 else 's'}"
    return Fact("Stimulation", f"{dose['on_s']:.0f} s", detail)


def hand_charts(block: Block, result: Json) -> list[Chart]:
    rows = [
        [
            movement_title(name),
            percent(own["success_rate"]),
            percent(own["accuracy"]),
            milliseconds(own["response_time_s"]),
        ]
        for name, own in result["movements"].items()
    ]
    labels = [movement_title(name) for name in result["confusion"]["labels"]]
    return [
        Chart("Each movement", table=[["Movement", "Success", "Accuracy", "Response"], *rows]),
        confusion_chart("Cued against decoded (% of time)", labels, result["confusion"]["counts"]),
    ]
