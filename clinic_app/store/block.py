"""One recorded block, read back."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from clinic_app.core.arrays import Array, Json
from clinic_app.core.errors import UserError
from clinic_app.core.files import reading
from clinic_app.core.recording import TRUTH_COLUMNS, WORKSPACE_VELOCITY, Layout, Recording
from clinic_app.store.chunks import ChunkReader


@dataclass(frozen=True, eq=False)
class Block:
    """`columns` has one row a bin. Each event has `event`, `time_s`, and `bin`: the row it belongs to."""

    path: Path
    header: Json
    layout: Layout
    columns: dict[str, Array]
    events: list[Json]
    damaged: bool  # Bins are missing from the middle of the file.

    def __len__(self) -> int:
        return len(self.columns.get("time_s", ()))

    @property
    def plan(self) -> Json:
        return dict(self.header["plan"])

    @property
    def decoder_names(self) -> dict[str, str]:
        """The decoder that was used for each kind."""
        return {kind: Path(name).stem.partition("-")[2] for kind, name in self.plan["models"].items()}

    @property
    def simulated(self) -> bool:
        return bool(self.header["source"]["simulated"])

    @property
    def ending(self) -> str:
        """`finished`, `stopped` or `failed`; or `interrupted` if the engine died."""
        return next((str(event["ending"]) for event in self.named("end")), "interrupted")

    def named(self, name: str) -> list[Json]:
        return [event for event in self.events if event["event"] == name]

    def active(self, column: str) -> Array:
        """A column without the bins in which the block was paused."""
        return np.asarray(self.columns[column][~self.columns["paused"]])

    def recording(self, day: str = "") -> Recording:
        """The features, and what the task asked for, while the block was running."""
        if not len(self):
            raise UserError(f"Block {self.path.stem} ended before any signal was recorded.")
        truth = {name: self.active(name) for name in TRUTH_COLUMNS if name in self.columns}
        return Recording(
            self.active("features"),
            self.layout,
            day=day,
            velocity_unit=WORKSPACE_VELOCITY,
            simulated=self.simulated,
            **truth,
        )


def read_block(path: Path, features: bool = True) -> Block | None:
    """None if a crash came before the block's first chunk. The features are most of a record, and can be left out."""
    reader = ChunkReader(path)
    header = reader.header()
    if header is None:
        return None
    pieces: dict[str, list[Array]] = {}
    events: list[Json] = []
    with reading(path, "a block record"):
        for entry in reader.entries():
            events += entry.meta.get("events", [])
            for name, values in entry.arrays.items():
                if features or name != "features":
                    pieces.setdefault(name, []).append(values.copy())  # A view would keep its whole chunk.
        columns = {name: np.concatenate(parts) for name, parts in pieces.items()}
        layout = TypeAdapter(Layout).validate_python(header["layout"])
    return Block(path, header, layout, columns, events, bool(reader.damaged))
