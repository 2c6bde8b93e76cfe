"""Going on from an earlier visit, with only the calibration that the saved models still need."""

import copy
from typing import TYPE_CHECKING

from clinic_app.core.errors import UserError
from clinic_app.core.hand import movement_title
from clinic_app.core.progress import Progress
from clinic_app.core.recording import REST
from clinic_app.protocols.loader import parse_protocol
from clinic_app.protocols.models import Candidate
from clinic_app.protocols.outcome import Outcome
from clinic_app.protocols.protocol import BlockStep, Protocol, RecheckStep, Step, StudyStep, TrainStep
from clinic_app.protocols.shaping import step_named
from clinic_app.tasks.registry import task_type

if TYPE_CHECKING:
    from clinic_app.protocols.runner import Runner

SHORT_CALIBRATION, RECHECK = "short-calibration", "recheck"


def for_return(protocol: Protocol) -> Protocol:
    """With a check of the saved models before its calibration. The everyday calibration does that by itself."""
    calibration = _calibration(protocol)
    first = next((step for step in calibration if isinstance(step, BlockStep) and not step.decoders), None)
    uses = [step for step in protocol.steps if isinstance(step, BlockStep) and step not in calibration]
    decoders = list(dict.fromkeys(name for step in uses for name in step.decoders))
    if not (first and decoders) or {SHORT_CALIBRATION, RECHECK} & {step.id for step in protocol.steps}:
        return protocol
    document, place, task = (
        copy.deepcopy(protocol.document),
        protocol.steps.index(first),
        task_type(first.task),
    )
    short = document["steps"][place] | task.shortened(task.settings_type.parse(first.settings))
    for table in document["steps"]:
        if table["do"] == "train" and first.id in table["on"]:
            table["on"] = [SHORT_CALIBRATION, *table["on"]]
    document["steps"][place:place] = [
        short | {"id": SHORT_CALIBRATION, "title": "Short calibration"},
        {
            "do": "recheck",
            "id": RECHECK,
            "title": "Check the saved model",
            "decoders": decoders,
            "on": [SHORT_CALIBRATION],
        },
    ]
    return parse_protocol(document)


def _calibration(protocol: Protocol) -> list[Step]:
    """The train steps, the blocks that they learn from, and the studies of those blocks."""
    blocks = {name for step in protocol.steps if isinstance(step, TrainStep) for name in step.on}
    return [
        step
        for step in protocol.steps
        if step.id in blocks or (isinstance(step, TrainStep | StudyStep) and blocks & set(step.on))
    ]


def recheck(runner: "Runner", step: RecheckStep, progress: Progress) -> Outcome:
    """Good models need no calibration, and usable ones half of it."""
    short = step_named(runner.protocol, step.on[0])
    assert isinstance(short, BlockStep)
    done = runner.outcomes.get(short.id, Outcome())
    if done.problem or not done.block:
        raise UserError("Run the short calibration first.")
    rest = [other for other in _calibration(runner.protocol) if other is not short]
    runner.agenda.restore([other.id for other in rest])
    try:
        runner.check_models(step, progress)
        found = list({c.stored: c for c in map(runner.models.candidate, step.decoders)}.values())
        misfits = list(filter(None, (_misfit(candidate, short) for candidate in found)))
    except UserError as error:
        progress(1)
        found, misfits = [], [str(error)]
    checks, news = [c.standing.check for c in found], [*(c.standing.description for c in found), *misfits]
    if misfits or not all(check and check.passed for check in checks):
        return Outcome(news=(*news, "The whole calibration is needed."))
    if all(check and check.good for check in checks):
        runner.agenda.skip([other.id for other in rest], "The saved model is still good.")
        return Outcome(news=(*news, "No more calibration is needed."))
    alike = [other.id for other in rest if isinstance(other, BlockStep) and not other.decoders]
    spared = alike[-(-len(alike) // 2) :]
    runner.agenda.skip(spared, "The saved model needs only a shorter calibration.")
    return Outcome(news=(*news, "Half of the calibration will do." if spared else "Calibrate to improve it."))


def _misfit(candidate: Candidate, short: BlockStep) -> str:
    """Why a hand model is not for today's task, however well it scores."""
    decoder, side = candidate.decoder, short.settings.get("side")
    if decoder.kind != "label" or "movements" not in short.settings:
        return ""
    if decoder.info.get("side", side) != side:
        return f"It was trained for the {decoder.info['side']} hand."
    if (known := set(decoder.probability_names) - {REST}) != set(short.settings["movements"]):
        return f"It was trained on other movements: {', '.join(sorted(map(movement_title, known)))}."
    return ""
