"""The stage in the window, and its copy on the participant's own screen."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication

from clinic_app.engine.messages import Snapshot
from clinic_app.ui.flow import SessionFlow
from clinic_app.ui.stage.sound import Speaker
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.widgets import button


class Stages(QObject):
    def __init__(self, embedded: Stage, flow: SessionFlow) -> None:
        super().__init__(embedded)
        self._embedded, self._flow = embedded, flow
        self.outer = Stage(embedded.simulated)
        self.speaker = Speaker(self)
        self.button = button("Participant's screen", self._toggle)
        self.button.setCheckable(True)
        self.button.setToolTip("Show the stage full screen on the second monitor")

    def present(self, snapshot: Snapshot, message: str) -> None:
        self.button.setChecked(self.outer.isVisible())
        self.speaker.follow(snapshot.scene)
        for stage in (self._embedded, self.outer):
            if stage.isVisible():
                stage.present(snapshot.scene, message)

    def close(self) -> None:
        self.outer.close()
        self.outer.deleteLater()

    def _toggle(self) -> None:
        others = [screen for screen in QGuiApplication.screens() if screen is not self._embedded.screen()]
        if self.outer.isVisible():
            self.outer.hide()
        elif others:
            self.outer.fill_screen(others[0])
        else:  # Full screen on the only monitor would cover the stop button.
            self.outer.setWindowTitle("clinic-app stage (no second monitor was found)")
            self.outer.resize(800, 600)
            self.outer.show()
