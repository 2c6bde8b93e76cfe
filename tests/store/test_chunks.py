import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from clinic_app.core.documents import stamp
from clinic_app.core.errors import UserError
from clinic_app.store.chunks import MAGIC, ChunkReader, ChunkWriter, encode

HEADER = encode(stamp("record", 1, {}))
CHUNKS = [
    encode({"n": n}, {"x": np.full((n, 2), n), "text": np.array(["CLNC"] * n)}, n % 2 == 0) for n in range(5)
]
WHOLE = HEADER + b"".join(CHUNKS)
ENDS = np.cumsum([len(HEADER), *map(len, CHUNKS)])
reuses_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)


def numbers(path):
    entries = list(ChunkReader(path).entries())
    assert all(
        np.array_equal(e.arrays["x"], np.full((e.meta["n"], 2), e.meta["n"])) for e in entries if e.arrays
    )
    return [entry.meta["n"] for entry in entries]


def test_a_file_cut_anywhere_keeps_every_whole_chunk(tmp_path):
    for size in range(len(WHOLE) + 1):
        (tmp_path / "cut").write_bytes(WHOLE[:size])
        assert numbers(tmp_path / "cut") == list(range(int(np.sum(ENDS[1:] <= size))))


@reuses_folder
@given(st.integers(len(HEADER), len(WHOLE) - 1), st.integers(1, 255))
def test_a_changed_byte_loses_only_its_chunk_and_is_noticed(tmp_path, where, flip):
    data = bytearray(WHOLE)
    data[where] ^= flip
    (tmp_path / "bad").write_bytes(data)
    assert numbers(tmp_path / "bad") == [n for n in range(5) if not ENDS[n] <= where < ENDS[n + 1]]
    reader = ChunkReader(tmp_path / "bad")
    list(reader.entries())
    assert reader.cut or reader.damaged


@reuses_folder
@given(st.lists(st.one_of(st.just(MAGIC), st.binary(max_size=40))))
def test_junk_gives_nothing_and_later_appends_survive_it(tmp_path, junk):
    (tmp_path / "junk").write_bytes(HEADER + b"".join(junk) + CHUNKS[4][:30])
    writer = ChunkWriter.extend(tmp_path / "junk")
    writer.append({"n": 7})
    writer.close()
    assert numbers(tmp_path / "junk") == [7]


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "new").write_bytes(encode(stamp("record", 2, {})))
    with pytest.raises(UserError, match="Update clinic-app"):
        ChunkReader(tmp_path / "new").header()
