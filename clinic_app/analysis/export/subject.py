"""What NWB asks about a participant, and the app does not keep."""

from typing import Literal

from pydantic import Field

from clinic_app.core.settings import Settings


class SubjectSettings(Settings):
    """The defaults say "unknown" in the forms that DANDI accepts."""

    sex: Literal["M", "F", "O", "U"] = "U"
    age: str = Field("P0Y/P120Y", pattern=r"^P\d+Y(/P\d+Y)?$")
