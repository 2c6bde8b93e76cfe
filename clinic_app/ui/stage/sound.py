"""Spoken cues and effects."""

import os
from typing import Any

from PySide6.QtCore import QObject, QUrl

from clinic_app.core.resources import resource
from clinic_app.core.scene import Scene


class Speaker(QObject):
    """Silent if `CLINIC_APP_MUTE` is set or the computer has no sound; `problem` then says why."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.problem = ""
        self.last = ""
        self._count = 0
        self._effects: dict[str, Any] = {}
        if not os.environ.get("CLINIC_APP_MUTE"):
            self._load()

    def _load(self) -> None:
        try:
            from PySide6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError as error:
            self.problem = f"Sound is not available ({error}). Cues are shown but not spoken."
            return
        if not QMediaDevices.audioOutputs():
            self.problem = "No loudspeaker was found. Cues are shown but not spoken."
            return
        for path in resource("sounds").glob("*.wav"):
            self._effects[path.stem] = QSoundEffect(self)
            self._effects[path.stem].setSource(QUrl.fromLocalFile(str(path)))

    def play(self, name: str) -> None:
        if self.last in self._effects:
            self._effects[self.last].stop()
        self.last = name
        if name in self._effects:
            self._effects[name].play()

    def follow(self, scene: Scene) -> None:
        if scene.sound_count != self._count and scene.sound:
            self.play(scene.sound)
        self._count = scene.sound_count
