import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.protocols.catalogue import bundled_protocols
from clinic_app.protocols.loader import load_protocol, parse_protocol, with_overrides

TEXT = 'title = "Übung"\n[[steps]]\ndo = "block"\nid = "watch"\ntask = "center-out"\ntrials = 3\n'
CURSOR = load_protocol("cursor")


@pytest.mark.parametrize("name", bundled_protocols())
def test_a_bundled_protocol_survives_being_stored(name):
    protocol = load_protocol(name)
    assert parse_protocol(protocol.document).steps == protocol.steps


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_in_any_encoding_and_letter_case(tmp_path, encoding):
    text = TEXT.replace("trials", "Trials").replace("center-out", "Center-Out").replace("\n", "\r\n")
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    protocol = load_protocol(tmp_path / "mine.toml")
    assert (protocol.name, protocol.title, protocol.steps[0].settings["trials"]) == ("mine", "Übung", 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steps = [", "not valid TOML"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("#" * 300_000, "too large"),
        ("version = 2\n" + TEXT, "version 1, not 2"),
        (TEXT.replace("trials", "trails"), "Did you mean 'watch.trials'"),
        (TEXT.replace("= 3", "= 0"), "'watch.trials' cannot be 0"),
        (TEXT.replace("center-out", "click-and-drag"), "needs a click decoder"),
        (TEXT + '[[steps]]\ndo = "train"\ndecoders = ["ole"]\non = ["later"]', "not an earlier block"),
        (TEXT + "[sim]\nmodulaton = 0", "sim.modulation"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(UserError, match=message):
        load_protocol(tmp_path / "bad.toml")


def test_overrides_reach_a_step_a_task_a_section_and_a_plugin():
    changes = {
        "observation.trials": 9,
        "click-and-drag.trials": 2,
        "features.bin_s": 0.05,
        "ole.smoothing_s": 0,
    }
    protocol = with_overrides(CURSOR, changes)
    assert [step.settings["trials"] for step in protocol.steps if step.do == "block"] == [
        9,
        40,
        2,
        2,
        16,
        16,
        2,
        16,
    ]
    assert protocol.sections["features"].bin_s == 0.05 and protocol.plugins["ole"] == {"smoothing_s": 0}


values = st.recursive(
    st.one_of(
        st.booleans(),
        st.integers(),
        st.floats(),
        st.text(max_size=5),
        st.sampled_from(["ole", "block", "rest"]),
    ),
    lambda inner: st.one_of(
        st.lists(inner, max_size=2), st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(
    st.integers(0, 8), st.sampled_from(["do", "id", "task", "decoders", "on", "trials", "settings"]), values
)
def test_any_value_in_a_step_is_accepted_or_plainly_refused(index, key, value):
    steps = [dict(step) for step in CURSOR.document["steps"]]
    steps[index][key] = value
    try:
        assert len(parse_protocol({**CURSOR.document, "steps": steps}).steps) == len(steps)
    except UserError as error:
        assert "\n" not in str(error) or "\n" in str(value) or "\\n" in repr(value)
