"""Small files as other programs write them."""

import struct
from datetime import UTC, datetime

import h5py
import numpy as np
from pynwb import NWBHDF5IO, NWBFile

# The decoder, its measure, a score that must be passed, and the settings.
LABS = {
    "Nick_CO_002-01-binned.mat": ("linear", "r2", 0.4, ["velocity=binnedData.velocbin[0:2]"]),
    "ex1_spikecounts.mat": ("poisson", "accuracy", 0.9, ["label=D.condition", "bin_s=0.001"]),
    "20160325.mat": ("poisson", "accuracy", 0.5, ["label=trialData.tgtPos", "bin_s=0.045"]),
}


def noise(rows=600, channels=6, seed=0):
    return np.random.default_rng(seed).normal(size=(rows, channels))


def counts(rows=600, channels=6, seed=0):
    return np.random.default_rng(seed).poisson(2, (rows, channels))


def save_table(path, encoding="utf-8", **columns):
    lines = [",".join(map(str, row)) for row in (columns, *zip(*columns.values(), strict=True))]
    path.write_text("\n".join(lines), encoding)
    return path


def channel_columns(values):
    return {f"ch{number}": column for number, column in enumerate(values.T)}


def nwb_file(*series):
    file = NWBFile("a test", "id", datetime(2024, 1, 1, tzinfo=UTC))
    for item in series:
        file.add_acquisition(item)
    return file


def save_nwb(path, file):
    with NWBHDF5IO(path, "w") as io:
        io.write(file)
    return path


def save_xdf(path, *streams):
    """Each is a name, a rate, stamps, rows of numbers or a list of texts, and perhaps (label, type, unit)s."""

    def sized(data):
        return b"\x08" + len(data).to_bytes(8, "little") + data

    parts = [b"XDF:", sized(b"\x01\0<info><version>1.0</version></info>")]
    for number, (name, rate_hz, stamps_s, rows, *described) in enumerate(streams, 1):
        texts, key = isinstance(rows, list), number.to_bytes(4, "little")
        fields = {
            "name": name,
            "type": "x",
            "channel_count": 1 if texts else rows.shape[1],
            "nominal_srate": rate_hz,
        }
        fields["channel_format"] = "string" if texts else "double64"
        channel = "<channel><label>{}</label><type>{}</type><unit>{}</unit></channel>"
        fields["desc"] = f"<channels>{''.join(channel.format(*own) for own in described)}</channels>"
        header = "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())
        cells = [sized(row.encode()) if texts else row.astype("<f8").tobytes() for row in rows]
        samples = b"".join(
            b"\x08" + struct.pack("<d", at) + cell for at, cell in zip(stamps_s, cells, strict=True)
        )
        parts.append(sized(b"\x02\0" + key + f"<info>{header}</info>".encode()))
        parts += [sized(b"\x03\0" + key + b"\x08" + len(rows).to_bytes(8, "little") + samples)] * bool(
            len(rows)
        )
        parts.append(sized(b"\x06\0" + key + b"<info></info>"))
    path.write_bytes(b"".join(parts))
    return path


def save_nsx(path, channels, blocks, ticks_hz=30_000):
    """Version 3.0 at 1 kHz. Channels are (label, unit, the value of 1000 counts); blocks are (ticks, rows)."""
    head = bytearray(314)
    head[:10] = b"BRSMPGRP\x03\0"
    for at, value in ((10, 314 + 66 * len(channels)), (286, 30), (290, ticks_hz), (310, len(channels))):
        struct.pack_into("<I", head, at, value)
    for number, (label, unit, top) in enumerate(channels, 1):
        head += struct.pack(
            "<2sH16s2x4h16s20x", b"CC", number, label.encode(), -1000, 1000, -top, top, unit.encode()
        )
    body = (struct.pack("<BQI", 1, ticks, len(rows)) + rows.astype("<i2").tobytes() for ticks, rows in blocks)
    path.write_bytes(bytes(head) + b"".join(body))
    return path


def save_nev(path, electrodes, packets):
    """Version 3.0. A packet is (seconds, electrode, unit), or (seconds, 0, code) for the digital port."""
    head = bytearray(336)
    head[:10] = b"BREVENTS\x03\0"
    struct.pack_into("<III", head, 12, 336 + 32 * len(electrodes), 16, 30_000)
    head += b"".join(struct.pack("<8sH2xH18x", b"NEUEVWAV", electrode, 250) for electrode in electrodes)
    body = (
        struct.pack("<QHBxH2x", round(30_000 * s), e, value if e else 1, 0 if e else value)
        for s, e, value in packets
    )
    path.write_bytes(bytes(head) + b"".join(body))
    return path


def save_edf(path, channels, values, starts_s, cues=()):
    """EDF+ or BDF+, by the name, in records of 1 s. Channels are (label, unit), and a count is a tenth of that."""
    bdf = path.suffix == ".bdf"
    width, rate_hz, kind = 2 + bdf, len(values) // len(starts_s), "BDF" if bdf else "EDF"
    rows = [(label, "", unit, -3000, 3000, -30_000, 30_000, "", rate_hz, "") for label, unit in channels]
    rows.append((f"{kind} Annotations", "", "", -1, 1, -32_768, 32_767, "", 100, ""))
    general = (
        "X X X X",
        "Startdate X X X X",
        "01.01.24",
        "00.00.00",
        256 * (len(rows) + 1),
        f"{kind}+D",
        len(starts_s),
        1,
        len(rows),
    )
    text = "".join(f"{v:<{n}}" for v, n in zip(general, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    text += "".join(
        f"{row[i]:<{n}}" for i, n in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)) for row in rows
    )
    data = (b"\xffBIOSEMI" if bdf else b"0       ") + text.encode()
    for start_s, record in zip(starts_s, np.split(values, len(starts_s)), strict=True):
        noted = f"+{start_s}\x14\x14\0" + "".join(
            f"+{s}\x15{d}\x14{t}\x14\0" for s, d, t in cues if 0 <= s - start_s < 1
        )
        numbers = np.ascontiguousarray(record.T, "<i4").view("u1").reshape(-1, 4)[:, :width]
        data += numbers.tobytes() + noted.encode().ljust(100 * width, b"\0")
    path.write_bytes(data)
    return path


def save_gdf(path, values, rate_hz, events):
    """GDF 1.25 in one record, in microvolts. An event is (row, code)."""
    count = values.shape[1]
    head = (
        b"GDF 1.25"
        + b"X X".ljust(160)
        + b"2024010100000000"
        + struct.pack("<q44xq3I", 256 * (count + 1), 1, len(values), rate_hz, count)
    )
    head += (
        b"".join(f"C{n}".encode().ljust(16) for n in range(count)) + b" " * 80 * count + b"uV      " * count
    )
    head += b"".join(
        np.full(count, v, t).tobytes()
        for v, t in ((-1000, "<f8"), (1000, "<f8"), (-1000, "<i8"), (1000, "<i8"))
    )
    head += b" " * 80 * count + np.repeat([len(values), 3], count).astype("<u4").tobytes() + bytes(32 * count)
    rows, codes = np.array(events).T
    table = (
        b"\x01"
        + rate_hz.to_bytes(3, "little")
        + struct.pack("<I", len(events))
        + (rows + 1).astype("<u4").tobytes()
    )
    path.write_bytes(head + values.T.astype("<i2").tobytes() + table + codes.astype("<u2").tobytes())
    return path


def save_mat73(path, **arrays):
    """As MATLAB writes it: HDF5 behind a header, columns first, with text as numbers and cells as references."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            if np.asarray(values).dtype.kind == "U":
                cells = [
                    file.create_dataset(f"#refs#/{i}", data=[[ord(c)] for c in text], dtype="u2")
                    for i, text in enumerate(values)
                ]
                for cell in cells:
                    cell.attrs["MATLAB_class"] = np.bytes_("char")
                file.create_dataset(name, data=[[cell.ref for cell in cells]], dtype=h5py.ref_dtype).attrs[
                    "MATLAB_class"
                ] = np.bytes_("cell")
            else:
                file[name] = np.atleast_2d(np.asarray(values).T)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
