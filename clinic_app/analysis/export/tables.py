"""A session as CSV tables that are safe to open in a spreadsheet."""

from pathlib import Path
from typing import Any

from clinic_app.analysis.export.contents import Contents
from clinic_app.core.recording import TRUTH_COLUMNS
from clinic_app.core.spreadsheet import write_csv
from clinic_app.store.teaching import session_recording

ENCODING = "utf-8-sig"  # Excel needs the mark to show other scripts.
_PAIRS = {"velocity": ("vx", "vy"), "position": ("x", "y")}


def write_tables(contents: Contents, path: Path) -> list[Path]:
    """`path` itself is the binned recording; the other tables are named after it.

    Every bin is there at its true time. In a pause or a void trial the cues are NA.
    """
    recording = session_recording(contents.session)
    layout, usable = recording.layout, recording.usable_bins
    names = [
        name if layout.bands == 1 else f"{name} band {band + 1}"
        for band in range(layout.bands)
        for name in layout.channels
    ]
    columns: dict[str, Any] = {"time_s": recording.times_s.round(9)}
    for name in TRUTH_COLUMNS:
        if (values := getattr(recording, name)) is not None:
            values = values.astype(object)
            values[~usable] = "NA"
            columns |= dict(zip(_PAIRS[name], values.T, strict=True)) if name in _PAIRS else {name: values}
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    rows = ([*known, *features.tolist()] for known, features in zip(cells, recording.features, strict=True))
    write_csv(path, [*columns, *names], rows, ENCODING)
    written = [path]
    tables = {
        "blocks": contents.block_rows(),
        "trials": contents.trial_rows(),
        "stimulation": contents.stimulation_rows(),
        "stimulation-acknowledged": contents.stimulation_rows("acknowledged"),
        "notes": contents.note_rows(),
    }
    about = {"participant": contents.session.participant, "simulated": contents.session.simulated}
    for name, table in tables.items():
        if table:
            header = list(dict.fromkeys(key for row in (about, *table) for key in row))
            written.append(path.with_name(f"{path.stem}-{name}.csv"))
            write_csv(
                written[-1], header, ([(about | row).get(key) for key in header] for row in table), ENCODING
            )
    return written
