"""Choosing, in plain words, how much evidence a hand movement needs before it starts."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from clinic_app.decoders.hand.command import RULES
from clinic_app.protocols.runner import Runner
from clinic_app.ui.widgets import label, row


class CautionChoice(QWidget):
    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self.box = QComboBox()
        self.box.setAccessibleName("Starting a movement")
        self.box.setToolTip("Quick starts soonest. Careful waits for more evidence, so it twitches least.")
        for name in RULES:
            self.box.addItem(name.capitalize(), name)
        self.box.setMinimumContentsLength(8)
        self.box.activated.connect(self._choose)
        self.setLayout(row(label("Starting"), self.box, spacing=6, grow=self.box))

    def _choose(self) -> None:
        self._runner.adjust(self._runner.controls.model_copy(update={"caution": self.box.currentData()}))

    def showEvent(self, event: QShowEvent) -> None:
        self.box.setCurrentIndex(self.box.findData(self._runner.controls.caution))
