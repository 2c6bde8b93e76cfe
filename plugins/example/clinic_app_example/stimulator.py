"""`stimulator.device = "text-file"`: each command as a line in the file that the port names."""

from pathlib import Path

from clinic_app.api import Capabilities, Pulse, Stimulator, StimulatorFault


class TextFile(Stimulator):
    title = "Example: commands to a text file"
    capabilities = Capabilities(
        channels=8,
        max_current_ma=20,
        current_step_ma=1,
        widths_us=(50, 400),
        rates_hz=(10, 50),
        electrode_area_cm2=25,
    )
    simulated = True  # No current can reach anybody.
    needs_port = True

    def start(self) -> None:
        self._write("start")

    def poll(self) -> bool:
        return True  # A real driver reads replies and sends its keep-alive here, and nowhere else.

    def apply(self, pulses: tuple[Pulse, ...]) -> None:
        self._write(" ".join(f"{pulse.channel}:{pulse.current_ma:g}mA" for pulse in pulses) or "off")

    def stop(self) -> None:
        self._write("stop")

    def _write(self, line: str) -> None:
        try:
            with Path(self.port).open("a", encoding="utf-8") as file:
                print(line, file=file)
        except OSError as error:
            raise StimulatorFault(f"Cannot write to {self.port}.") from error
