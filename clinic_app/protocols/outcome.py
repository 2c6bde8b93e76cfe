"""What a step of a session leaves behind."""

from dataclasses import dataclass

from clinic_app.analysis.result import BlockResult
from clinic_app.analysis.studies.sweep import Findings
from clinic_app.features.quality import ChannelReport
from clinic_app.training.validation import Validation


@dataclass(frozen=True)
class Outcome:
    """How a step went. `problem` is empty if the session can go on to the next step."""

    problem: str = ""
    block: int | None = None
    result: BlockResult | None = None
    channels: ChannelReport | None = None
    validations: tuple[Validation, ...] = ()
    findings: Findings | None = None
    rounds: tuple[BlockResult, ...] = ()  # Of a calibration that records several blocks.
    replaced: tuple[str, ...] = ()  # The kinds of decoder that have a new model.
    changes: dict[int, str] | None = (
        None  # How channels differ from the last visit, if there was one like it.
    )
    news: tuple[str, ...] = ()  # What a check of the saved models found, and then what follows from it.
    refused: bool = False  # Its model may not act, which need not hold up blocks that use another.
