"""A session's cameras: consent, recording each block, and measuring from the result."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from clinic_app.analysis.result import Filmed
from clinic_app.core.arrays import Json
from clinic_app.core.clock import LslClock
from clinic_app.core.errors import Cancelled, UserError
from clinic_app.core.files import private_folder
from clinic_app.core.plugins import load_plugin
from clinic_app.core.progress import Progress
from clinic_app.devices.camera import Camera
from clinic_app.engine.link import EngineLink
from clinic_app.engine.messages import Interrupt, ShareWorld
from clinic_app.protocols.compressing import COMPRESSOR
from clinic_app.store.block import Block
from clinic_app.store.participant import Participant
from clinic_app.store.session import Session, timestamp

if TYPE_CHECKING:  # OpenCV loads only once a camera is wanted.
    from clinic_app.protocols.camera_feed import CameraFeed

SIMULATED = "sim"


def note_consent(participant: Participant, given: bool) -> None:
    participant.update(video_consent=timestamp() if given else None)


def require_consent(participant: Participant) -> None:
    if not participant.profile().get("video_consent"):
        raise UserError(
            f"Video is off until consent is noted for {participant.id}. "
            "Note it in the camera step, or with --video-consent."
        )


class Filming:
    def __init__(
        self, participant: Participant, session: Session, link: EngineLink, simulated_camera: Json
    ) -> None:
        self._participant, self._session, self._link = participant, session, link
        self._simulated_camera = simulated_camera
        self._world: Any = None
        self._working: set[str] = set()
        self.feeds: list[CameraFeed] = []
        self.boxes: dict[str, Any] = {}  # Round the hand, by camera; without one it is suggested.

    @property
    def consented(self) -> bool:
        return bool(self._participant.profile().get("video_consent"))

    @property
    def problem(self) -> str:
        return next((feed.problem for feed in self.feeds if feed.problem), "")

    def set_consent(self, given: bool) -> None:
        if not given:
            self.use([])
        note_consent(self._participant, given)
        self._session.log("video consent", given=given)

    def use(self, names: Sequence[str]) -> None:
        """Open these cameras, such as `opencv:0` or `sim`, and close the others. It returns at once."""
        if names:
            require_consent(self._participant)
        for feed in [feed for feed in self.feeds if feed.name not in names]:
            self.feeds.remove(feed)
            feed.close()
        for name in dict.fromkeys(names):
            if name not in (feed.name for feed in self.feeds):
                from clinic_app.protocols.camera_feed import CameraFeed

                self.feeds.append(CameraFeed(name, self._camera(name), self._session.header["virtual_clock"]))

    def watch(self) -> None:
        """A camera that fails in a block stops the outputs once, so that going on unfilmed is a choice."""
        for feed in self.feeds:
            if not (problem := feed.problem):
                self._working.add(feed.name)
            elif feed.name in self._working:
                self._working.remove(feed.name)
                self._link.send(Interrupt(problem))

    def start(self, number: int) -> None:
        self._working.clear()
        for index, feed in enumerate(self.feeds):
            path = self._session.video_path(number, index)
            private_folder(path.parent)
            feed.record(path)

    def stop(self, number: int, progress: Progress) -> list[Filmed]:
        """What each camera recorded. On the virtual clock the simulated one first catches up."""
        while self._world and self._session.header["virtual_clock"] and not self._world.caught_up():
            if progress.cancel.is_set() or self.problem:
                break
            progress.tell(1, "Saving the video")
            time.sleep(0.02)
        for feed in self.feeds:
            feed.stop_recording()
        return [self._account(number, index, feed) for index, feed in enumerate(self.feeds)]

    def compress(self, number: int) -> None:
        """In the background. A video that a hung camera or disk is still writing is left as it is."""
        for index, feed in enumerate(self.feeds):
            if not feed.writing and (path := self._session.video_path(number, index)).exists():
                COMPRESSOR.add(self._session, path)

    def measure(self, number: int, block: Block, progress: Progress) -> Json | None:
        """Latencies after hand cues, by the first camera; or each camera's delay after a sync check."""
        from clinic_app.analysis.video.latency import block_latency, cue_times, measure_block
        from clinic_app.analysis.video.sync import measure_delay
        from clinic_app.store.video import Video

        if block.plan["task"] == "sync-check":
            flashes_s = [cue["time_s"] for cue in cue_times(block)]
            for index, feed in enumerate(self.feeds):
                frames = Video(self._session.video_path(number, index)).frames()
                self._session.log("sync", camera=feed.name, **measure_delay(frames, flashes_s, progress))
        elif block.plan["task"] == "hand-cues":
            # The block itself is safe whatever happens here, and Review can measure it later.
            with suppress(Cancelled, UserError):
                progress(0, "Finding movements in the video")
                measure_block(self._session, number, 0, self.boxes.get(self.feeds[0].name), progress)
                return block_latency(self._session, number, block)
        return None

    def latency(self, number: int) -> Json | None:
        """As it stands now, after any review."""
        from clinic_app.analysis.video.latency import block_latency

        return block_latency(self._session, number, self._session.block(number, features=False))

    def _account(self, number: int, index: int, feed: "CameraFeed") -> Filmed:
        from clinic_app.store.video import Video

        try:
            video = Video(self._session.video_path(number, index))
        except UserError as error:
            return {"camera": feed.name, "frames": 0, "dropped": 0, "problem": feed.problem or str(error)}
        return {"camera": feed.name, "frames": len(video), "dropped": video.dropped, "problem": feed.problem}

    def _camera(self, name: str) -> Camera:
        if name != SIMULATED:
            if self._session.header["virtual_clock"]:
                raise UserError("A real camera cannot film on the virtual clock. Leave out --fast.")
            plugin, _, address = name.partition(":")
            camera: Camera = load_plugin("camera", plugin, Camera)(address, LslClock())
            return camera
        from clinic_app.simulation.camera import SimCameraSettings, SimulatedCamera, World

        if not self._session.header["source"]["address"].startswith(("sim:", "you")):
            raise UserError("The simulated camera can only film the simulated participant.")
        if self._world is None:
            keep = 500_000 if self._session.header["virtual_clock"] else 50
            settings = SimCameraSettings.parse(self._simulated_camera, "video.simulated")
            self._world = World(settings, self._session.header["seed"], keep)
            self._link.on_world = self._world.add
            self._link.send(ShareWorld())
        return SimulatedCamera(self._world, LslClock())
