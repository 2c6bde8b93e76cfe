"""A simulated sleeve of 150 electrodes, each 12 mm across."""

from clinic_app.devices.stimulator import Capabilities, Pulse, Stimulator
from clinic_app.simulation.arm import SLEEVE_COLUMNS


class SimulatedSleeve(Stimulator):
    """There is no device: the engine tells the simulated arm what the guard lets through."""

    title = "Simulated sleeve, 150 electrodes"
    capabilities = Capabilities(150, 20, 0.1, (20, 500), (1, 100), 1.13, SLEEVE_COLUMNS)
    simulated = True
    pulses: tuple[Pulse, ...] = ()

    def start(self) -> None:
        self.pulses = ()

    def poll(self) -> bool:
        return True

    def apply(self, pulses: tuple[Pulse, ...]) -> None:
        self.pulses = pulses

    def stop(self) -> None:
        self.pulses = ()
