"""The stimulation set-up of a session: the participant's own, kept for each stimulator."""

from clinic_app.core.errors import UserError
from clinic_app.core.hand import MOVEMENTS
from clinic_app.devices.limits import Limits, StimulationSetup
from clinic_app.devices.source import SourceInfo
from clinic_app.devices.stimulator import stimulator_type
from clinic_app.protocols.protocol import BlockStep, Protocol
from clinic_app.simulation.arm import suitable_patterns
from clinic_app.store.participant import Participant

DEFAULT_DEVICE = "sim-sleeve"
_KEPT = (
    "Stimulation artifacts are kept in the signal (features.artifacts is keep). "
    "The decoder can mistake them for intent, and so keep the hand on."
)
_BINNED = (
    "This signal arrives already binned, so clinic-app cannot take stimulation artifacts out of it. "
    "Its sender must, or the decoder can keep the hand on."
)


def artifact_warning(protocol: Protocol, source: SourceInfo) -> str:
    """For whoever arms a block that the decoder drives; empty if artifacts are taken out."""
    if protocol.sections["features"].artifacts == "keep":
        return _KEPT
    return _BINNED if source.kind == "binned" else ""


class StimulationProfile:
    """Patterns never pass from one stimulator to another, and a real one starts with none."""

    def __init__(self, participant: Participant, protocol: Protocol, simulated: bool) -> None:
        self._participant = participant
        blocks = [step.settings for step in protocol.steps if isinstance(step, BlockStep)]
        cued = [name for settings in blocks for name in settings.get("movements", ())]
        stimulates = any(settings.get("stimulate") for settings in blocks)
        self.movements = list(dict.fromkeys(cued or MOVEMENTS)) if stimulates else []
        self.setup = StimulationSetup(device=DEFAULT_DEVICE)
        if self.movements or any(step.do == "stimulation" for step in protocol.steps):
            choice = protocol.sections["stimulator"]
            last = participant.profile().get("stimulator", DEFAULT_DEVICE)
            if simulated and not stimulator_type(last).simulated:
                last = DEFAULT_DEVICE  # A simulated signal drives a real device only if somebody asks for it.
            self.setup = self.kept_for(choice.device or last)
            self.setup = self.setup.model_copy(update={"port": choice.port or self.setup.port})

    @property
    def simulated(self) -> bool:
        return stimulator_type(self.setup.device).simulated

    def kept_for(self, device: str) -> StimulationSetup:
        if kept := self._participant.profile().get("stimulation", {}).get(device):
            return StimulationSetup.parse(kept, "stimulation")
        driver = stimulator_type(device)
        limits = Limits(electrode_area_cm2=driver.capabilities.electrode_area_cm2)
        patterns = suitable_patterns(driver.capabilities.channels) if driver.simulated else {}
        return StimulationSetup(device=device, limits=limits, patterns=patterns)

    def save(self, setup: StimulationSetup) -> None:
        self.setup = setup
        kept = {
            **self._participant.profile().get("stimulation", {}),
            setup.device: setup.model_dump(mode="json"),
        }
        self._participant.update(stimulator=setup.device, stimulation=kept)

    def checked(self) -> StimulationSetup:
        """The set-up, if it could be armed."""
        driver = stimulator_type(self.setup.device)
        if objection := self.setup.objection(driver.capabilities):
            raise UserError(objection)
        if driver.needs_port and not self.setup.port:
            raise UserError("Choose the stimulator's port.")
        if not any(any(pattern.currents_ma.values()) for pattern in self.setup.patterns.values()):
            raise UserError("No movement has a pattern yet. Choose electrodes and give them a current.")
        return self.setup

    def for_unattended_use(self) -> StimulationSetup:
        if not self.simulated:
            raise UserError(
                f"Only a therapist can arm '{self.setup.device}', in the window. Leave out --headless."
            )
        return self.checked()
