"""The stage in the window, and its copy on the participant's own screen."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from clinic_app.core.clock import LslClock
from clinic_app.engine.messages import Mark, Snapshot
from clinic_app.simulation.you import YOU
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.own_hands import OwnHands
from clinic_app.ui.stage.sound import Speaker
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.widgets import button


class Stages(QObject):
    def __init__(self, page: QWidget, embedded: list[Stage], flow: SessionFlow) -> None:
        super().__init__(page)
        self._page, self._embedded, self._flow = page, embedded, flow
        self._clock = LslClock()
        self.outer = Stage(flow.runner.source.simulated)
        for stage in (*embedded, self.outer):
            stage.cue_drawn.connect(partial(self._note_cue, stage))
        self.own_hands = (
            OwnHands(self, flow, [*embedded, self.outer]) if flow.runner.source.address == YOU else None
        )
        self.speaker = Speaker(self)
        self.button = button("Participant's screen", self._toggle)
        self.button.setCheckable(True)
        self.button.setToolTip("Show the stage full screen on the second monitor")

    def present(self, snapshot: Snapshot, message: str) -> None:
        self.button.setChecked(self.outer.isVisible())
        self.speaker.follow(snapshot.scene)
        for stage in (self.outer, *self._embedded):
            if stage.isVisible():
                stage.allowance = snapshot.stimulation
                stage.present(snapshot.scene, message)

    def close(self) -> None:
        self.outer.close()
        self.outer.deleteLater()

    def _note_cue(self, stage: Stage, trial: int) -> None:
        """The cue's true time is when it was drawn on the screen that the participant watches."""
        if (stage is self.outer or not self.outer.isVisible()) and not self._flow.runner.request.fast:
            self._flow.send(Mark({"event": "drawn", "trial": trial, "time_s": self._clock.now()}))

    def _toggle(self) -> None:
        others = [screen for screen in QGuiApplication.screens() if screen is not self._page.screen()]
        if self.outer.isVisible():
            self.outer.hide()
        elif others:
            self.outer.fill_screen(others[0])
        else:  # Full screen on the only monitor would cover the stop button.
            self.outer.setWindowTitle("clinic-app stage (no second monitor was found)")
            self.outer.resize(800, 600)
            self.outer.show()
