"""What the decoder sees now, and the controls that act at once."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QProgressBar, QSlider, QWidget

from clinic_app.analysis.rest import FREE_TASKS
from clinic_app.core.errors import UserError
from clinic_app.core.hand import movement_title
from clinic_app.decoders.registry import decoder_title
from clinic_app.engine.messages import Mark, Snapshot
from clinic_app.engine.plan import Controls
from clinic_app.protocols.models import Candidate
from clinic_app.protocols.protocol import BlockStep, Step
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.names import plainly
from clinic_app.ui.therapist.caution import CautionChoice
from clinic_app.ui.widgets import Notice, card, clear, column, label, named, panel, row


class Dial(QWidget):
    """A slider in percent, with its name and value."""

    def __init__(self, name: str, lowest: int, highest: int, changed: Callable[[], None]) -> None:
        super().__init__()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(lowest, highest)
        self.slider.setAccessibleName(name)
        self._value = label("", "heading")
        self._changed = changed
        self.slider.valueChanged.connect(self._moved)
        self.setLayout(column(row(label(name), None, self._value), self.slider, spacing=0))

    @property
    def share(self) -> float:
        return self.slider.value() / 100

    def show_share(self, share: float) -> None:
        self.slider.blockSignals(True)
        self.slider.setValue(round(share * 100))
        self.slider.blockSignals(False)
        self._value.setText(f"{share:.0%}")

    def _moved(self) -> None:
        self._value.setText(f"{self.share:.0%}")
        self._changed()


class LivePanel(QWidget):
    """Gain lasts for the session. Thresholds are remembered for each click decoder."""

    def __init__(self, flow: SessionFlow) -> None:
        super().__init__()
        self._flow = flow
        self._click = ""
        self._thresholds: dict[str, tuple[float, float]] = {}
        self.bars: dict[str, QProgressBar] = {}
        self._bar_rows = column(spacing=3)
        self._using = label("", "muted", wrap=True)
        self.models = Notice()  # Which models will act. The page shows it above the stage.
        self.refusal = ""  # Why the step's block cannot start.
        self.caution = CautionChoice(flow.runner)
        self.gain = Dial("Cursor speed", 10, 300, self._apply)
        self.dead_zone, self.smoothing = (
            Dial("Dead zone", 0, 400, self._apply),
            Dial("Smoothing", 25, 400, self._apply),
        )
        self.click = Dial("Click threshold", 5, 95, self._apply)
        self.release = Dial("Release threshold", 5, 95, self._apply)
        self.hold_still = QCheckBox("Hold still while clicking")
        self.hold_still.setChecked(flow.runner.controls.hold_still)
        self.hold_still.toggled.connect(self._apply)
        self.resting = QCheckBox("Participant is resting")
        self.resting.setToolTip(
            "While this is ticked, clicks and movement count as mistakes in the block's results."
        )
        self.resting.toggled.connect(lambda on: flow.send(Mark({"event": "resting", "resting": on})))
        for dial, name in ((self.gain, "gain"), (self.dead_zone, "dead_zone"), (self.smoothing, "smoothing")):
            dial.show_share(getattr(flow.runner.controls, name))
        parts = (
            self._using,
            self.caution,
            self._bar_rows,
            self.gain,
            self.dead_zone,
            self.smoothing,
            self.click,
            self.release,
            self.hold_still,
            self.resting,
        )
        self.setLayout(column(card(label("Decoder", "heading"), *parts)))

    def present(self, step: Step) -> None:
        decoders = {candidate.decoder.kind: candidate.decoder for candidate in self._candidates(step)}
        self.caution.setVisible("label" in decoders)
        self.setVisible(bool(decoders))
        self._using.setText("\n".join(decoder_title(decoder.name) for decoder in decoders.values()))
        self._using.setToolTip(" and ".join(decoder.name for decoder in decoders.values()))
        self.gain.setVisible("velocity" in decoders)
        for dial in (self.dead_zone, self.smoothing):
            dial.setVisible(any(decoder.adjustable for decoder in decoders.values()))
        self.resting.setVisible(isinstance(step, BlockStep) and step.task in FREE_TASKS)
        click = decoders.get("click")
        self._click = click.name if click and hasattr(click, "click_threshold") else ""
        for widget in (self.click, self.release, self.hold_still):
            widget.setVisible(bool(self._click))
        if click and self._click:
            given: Controls = self._flow.runner.protocol.sections["controls"]
            first = (
                given.click_threshold or click.settings.click_threshold,
                given.release_threshold or click.settings.release_threshold,
            )
            for dial, share in zip(
                (self.click, self.release), self._thresholds.get(click.name, first), strict=True
            ):
                dial.show_share(share)
            self._apply()
        clear(self._bar_rows)
        names = [name for decoder in decoders.values() for name in decoder.probability_names]
        self.bars = {
            name: named(movement_title(name), QProgressBar(textVisible=False)) for name in names[:12]
        }
        for name, bar in self.bars.items():
            caption = label(movement_title(name).capitalize(), "muted")
            caption.setFixedWidth(112)
            self._bar_rows.addWidget(panel(row(caption, bar, spacing=4)))

    def tick(self, snapshot: Snapshot) -> None:
        self.resting.setEnabled(snapshot.running)
        self.resting.setChecked(self.resting.isChecked() and snapshot.running)
        for name, bar in self.bars.items():
            probability = snapshot.probabilities.get(name, 0.0)
            bar.setValue(round(100 * probability) if 0 <= probability <= 1 else 0)

    def _candidates(self, step: Step) -> list[Candidate]:
        runner = self._flow.runner
        try:
            found = [runner.models.candidate(n) for n in step.decoders] if isinstance(step, BlockStep) else []
            waiting = isinstance(step, BlockStep) and bool(runner.unchecked(step))
            self.refusal = "" if waiting else " ".join(filter(None, (c.standing.refusal for c in found)))
        except UserError as error:
            found, self.refusal = [], str(error)
        standings = [] if self.refusal else [candidate.standing for candidate in found]
        fresh = all(standing.origin == "session" for standing in standings)
        self.models.say(
            "\n".join(plainly(standing.description) for standing in standings), "" if fresh else "warning"
        )
        return found

    def _apply(self) -> None:
        changes: dict[str, object] = {"gain": self.gain.share, "hold_still": self.hold_still.isChecked()}
        changes |= {"dead_zone": self.dead_zone.share, "smoothing": self.smoothing.share}
        if self._click:
            self._thresholds[self._click] = (self.click.share, self.release.share)
            changes |= {"click_threshold": self.click.share, "release_threshold": self.release.share}
        self._flow.runner.adjust(self._flow.runner.controls.model_copy(update=changes))
