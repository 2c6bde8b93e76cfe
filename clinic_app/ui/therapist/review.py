"""Playing a recorded block back: its video or its stage, over one timeline."""

import time
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShortcut
from PySide6.QtWidgets import QComboBox, QSlider, QTabWidget, QWidget

from clinic_app.analysis.video.latency import measure_block
from clinic_app.core.errors import UserError
from clinic_app.core.scene import Scene
from clinic_app.engine.replay import replay_scenes
from clinic_app.store.block import Block
from clinic_app.store.session import Session
from clinic_app.store.video import Video
from clinic_app.ui.picture import Picture
from clinic_app.ui.stage.stage import Stage
from clinic_app.ui.therapist.onset_panel import OnsetPanel
from clinic_app.ui.therapist.timeline import Timeline
from clinic_app.ui.therapist.trials_panel import TrialsPanel
from clinic_app.ui.widgets import button, column, label, named, row
from clinic_app.ui.worker import Worker


class Review(QWidget):
    """A step is one video frame, or one bin while the stage is shown."""

    corrected = Signal()
    voided = Signal()  # Which trials count has changed.

    def __init__(self, session: Session, number: int, block: Block) -> None:
        super().__init__()
        self._session, self._number, self._block = session, number, block
        self._videos = [video for video in map(Video, session.video_paths(number)) if len(video)]
        self._scenes: list[Scene] = []
        self.worker = Worker(self)
        self.picture, self.stage, self.timeline = (
            Picture("This frame is damaged."),
            Stage(block.simulated),
            Timeline(block),
        )
        self.onsets = OnsetPanel(session, number, block, lambda: self.time_s)
        self.trials, self._side = TrialsPanel(session, number, block), QTabWidget(documentMode=True)
        self._side.addTab(self.onsets, "Movement")
        self._side.addTab(self.trials, "Trials")
        self._side.setTabVisible(1, bool(block.attempts))
        self.sources, self.slider, self._where = (
            named("What to show", QComboBox()),
            named("Time", QSlider(Qt.Orientation.Horizontal)),
            label("", "muted"),
        )
        self.sources.addItems([*(f"Video {index + 1}" for index in range(len(self._videos))), "Stage"])
        self._play = button("Play", self._toggle_play)
        self._measure = button("Measure in this box", self._measure_again)
        self._timer = QTimer(self, interval=30)
        steps = [button(text, partial(self.step, by)) for text, by in (("◀", -1), ("▶", 1))]
        for control, key, name in zip(
            steps, (Qt.Key.Key_Left, Qt.Key.Key_Right), ("Previous", "Next"), strict=True
        ):
            control.setToolTip(f"{name} frame")
            control.setAccessibleName(control.toolTip())
            QShortcut(key, self, control.click)
        transport = row(
            self.sources,
            self._play,
            *steps,
            self.slider,
            self._where,
            self._measure,
            spacing=6,
            grow=self.slider,
        )
        top = row(self.picture, self.stage, self._side)
        self._side.setFixedWidth(350)
        self.setLayout(column(top, transport, self.timeline, spacing=6, grow=top))
        self._connect()
        self._show_onsets()
        self._change_source()
        if not self.onsets.next_unsure():
            self.seek(next((trial.start_s for trial in block.attempts), block.header["start_s"]))
        self.timeline.begin_at(self.time_s)

    def _connect(self) -> None:
        self._timer.timeout.connect(self._advance)
        self.slider.valueChanged.connect(self._show_step)
        self.sources.currentIndexChanged.connect(self._change_source)
        self.timeline.sought.connect(self.seek)
        self.onsets.chosen.connect(self.seek)
        self.trials.chosen.connect(self.seek)
        self.trials.changed.connect(self.voided)
        self.onsets.changed.connect(self._show_onsets)
        self.onsets.changed.connect(self.corrected)
        self.picture.boxed.connect(
            lambda _: self._measure.setVisible(self._block.plan["task"] == "hand-cues")
        )

    @property
    def _video(self) -> Video | None:
        return next(iter(self._videos[self.sources.currentIndex() :]), None)

    @property
    def time_s(self) -> float:
        return float(self._times_s[self.slider.value()])

    def seek(self, time_s: float) -> None:
        self.slider.setValue(int(np.searchsorted(self._times_s, time_s, side="right")) - 1)

    def step(self, by: int) -> None:
        self.slider.setValue(self.slider.value() + by)

    def _change_source(self) -> None:
        before_s = self.time_s if hasattr(self, "_times_s") else 0.0
        video = self._video
        self._times_s = self._block.columns["time_s"] if video is None else video.times_s
        self.picture.setVisible(video is not None)
        self.stage.setVisible(video is None)
        self._measure.setVisible(
            video is not None and not self.onsets.trials and self._block.plan["task"] == "hand-cues"
        )
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(self._times_s) - 1)
            self.seek(before_s)
        if video is None and not self._scenes:
            self.worker.start(partial(replay_scenes, self._block), self._replayed, self._where.setText)
        self._show_step()

    def _replayed(self, scenes: list[Scene]) -> None:
        self._scenes = scenes
        self._show_step()

    def _show_step(self) -> None:
        index, video = self.slider.value(), self._video
        self.timeline.show_time(self.time_s)
        self._where.setText(f"{self.time_s - self._block.header['start_s']:.3f} s")
        if video is None:
            self.stage.present(self._scenes[index] if self._scenes else Scene(prompt="Loading…"))
            return
        try:
            self.picture.present(video.image(index))
        except UserError:
            self.picture.present(None)

    def _show_onsets(self) -> None:
        self._side.setTabVisible(0, bool(self.onsets.trials))
        self._side.setVisible(bool(self.onsets.trials or self.trials.attempts))
        self.timeline.show_onsets(self.onsets.trials)
        self.picture.box = QRectF(*self.onsets.latency["box"]) if self.onsets.trials else None
        self.picture.update()

    def _toggle_play(self) -> None:
        self._offset_s = self.time_s - time.monotonic()
        self._timer.stop() if self._timer.isActive() else self._timer.start()
        self._play.setText("Pause" if self._timer.isActive() else "Play")

    def _advance(self) -> None:
        self.seek(time.monotonic() + self._offset_s)
        if self.slider.value() == self.slider.maximum():
            self._toggle_play()

    def _measure_again(self) -> None:
        if (video := self._video) is not None:
            box: Any = self.picture.box.getRect() if self.picture.box else None
            self._measure.hide()
            self.onsets.notice.say("Measuring…")
            job = partial(
                measure_block, self._session, self._number, int(video.path.stem.partition("-")[2]) - 1, box
            )
            self.worker.start(job, self._measured, lambda text: self.onsets.notice.say(text, "bad"))

    def _measured(self, _: None) -> None:
        self.onsets.notice.say("")
        self.onsets.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._timer.isActive():
            self._toggle_play()
