"""The public API. These names keep working in every later release; everything else is internal."""

from clinic_app.analysis.chart import Chart, Fact, Series
from clinic_app.analysis.score import Score
from clinic_app.core.errors import Cancelled, UserError
from clinic_app.core.progress import Progress
from clinic_app.core.recording import Layout, Recording
from clinic_app.core.scene import Scene
from clinic_app.core.settings import Settings
from clinic_app.decoders.base import Decode, Decoder
from clinic_app.decoders.model_file import load_model, save_model
from clinic_app.decoders.registry import make_decoder
from clinic_app.devices.camera import Camera, CameraLost, Frame
from clinic_app.devices.pointer import Pointer
from clinic_app.devices.source import Chunk, Found, Source, SourceContext, SourceEnded, SourceInfo, SourceLost
from clinic_app.devices.stimulator import Capabilities, Pulse, Stimulator, StimulatorFault
from clinic_app.formats.recordings import read_recording
from clinic_app.store.block import Block
from clinic_app.tasks.base import Control, Task
from clinic_app.ui.stage.artist import Artist

__all__ = [
    "Artist",
    "Block",
    "Camera",
    "CameraLost",
    "Cancelled",
    "Capabilities",
    "Chart",
    "Chunk",
    "Control",
    "Decode",
    "Decoder",
    "Fact",
    "Found",
    "Frame",
    "Layout",
    "Pointer",
    "Progress",
    "Pulse",
    "Recording",
    "Scene",
    "Score",
    "Series",
    "Settings",
    "Source",
    "SourceContext",
    "SourceEnded",
    "SourceInfo",
    "SourceLost",
    "Stimulator",
    "StimulatorFault",
    "Task",
    "UserError",
    "load_model",
    "make_decoder",
    "read_recording",
    "save_model",
]
