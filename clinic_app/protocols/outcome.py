"""What a step of a session leaves behind."""

from dataclasses import dataclass, field

from clinic_app.analysis.studies.sweep import Findings
from clinic_app.core.arrays import Json
from clinic_app.features.quality import ChannelReport
from clinic_app.training.validation import Validation


@dataclass(frozen=True)
class Outcome:
    """How a step went. `problem` is empty if the session can go on to the next step."""

    problem: str = ""
    block: int | None = None
    result: Json = field(default_factory=dict)
    channels: ChannelReport | None = None
    validations: tuple[Validation, ...] = ()
    findings: Findings | None = None
    refused: bool = False  # Its model may not act, which need not hold up blocks that use another.
