import json
import zipfile

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from clinic_app.core.errors import UserError
from clinic_app.core.progress import Progress
from clinic_app.decoders.registry import make_decoder
from clinic_app.protocols.home.pin import check_pin, hash_pin
from clinic_app.protocols.home.plan import Plan, export_plan, import_plan, installed_plan
from clinic_app.protocols.home.routine import HomeRoutine
from clinic_app.protocols.runner import Request
from clinic_app.store.folder import DataFolder
from clinic_app.store.transfer import back_up, export_sessions, import_archive
from tests.helpers import make_request, running, tuned_recording

PIN = hash_pin("1234")


def day(data_dir, seed, **overrides):
    plan = Plan(source="sim:1", pin=PIN, settings=overrides)
    return running(
        Request(
            plan.protocol(),
            DataFolder(data_dir).participant("P01"),
            plan.source,
            seed,
            fast=True,
            at_home=True,
        )
    )


@pytest.mark.slow
def test_a_returning_day_is_short_and_a_new_model_can_be_taken_back(data_dir):
    def stack():
        return DataFolder(data_dir).participant("P01").profile()["home_models"]

    def calibrated_s(routine):
        outcome = routine.calibrate(progress)
        assert not outcome.problem
        return sum(result.duration_s for result in outcome.rounds)

    with day(data_dir, 1) as (runner, progress):
        assert 60 < calibrated_s(HomeRoutine(runner)) <= 150
    with day(data_dir, 2, **{"sim.day": 1, "rescue.trials": 8}) as (runner, progress):
        routine = HomeRoutine(runner)
        routine.check_signal(progress)
        assert calibrated_s(routine) <= 60
        played = routine.run("rescue", progress).block
        routine.run("supply", progress)
        assert runner.session.journal("trained")[-1]["blocks"] == [played]
    with day(data_dir, 3, **{"sim.day": 900, "sim.daily_failure": 0}) as (runner, progress):
        routine, before = HomeRoutine(runner), stack()
        assert calibrated_s(routine) > 60 and stack()[:-1] == before
        routine.go_back()
        assert stack() == before
        assert {kind: runner.models.get(kind)[1] for kind in ("velocity", "click")} == before[-1]


@pytest.mark.slow
def test_half_an_hour_of_rest_at_the_menu_presses_nothing(data_dir):
    with day(data_dir, 1, **{"menu.duration_s": 1800}) as (runner, progress):
        routine = HomeRoutine(runner)
        assert not routine.calibrate(progress).problem
        rest = routine.run("menu", progress).result.rest
    assert rest["rest_s"] > 1790 and rest["clicks_per_min"] == 0


@pytest.mark.slow
def test_a_plan_with_the_decoders_of_an_earlier_release_calibrates_and_plays(data_dir):
    plan = Plan(source="sim:1", pin=PIN, velocity_decoder="ole", click_decoder="fused-click")
    request = Request(
        plan.protocol(), DataFolder(data_dir).participant("P01"), "sim:1", 1, True, at_home=True
    )
    with running(request) as (runner, progress):
        routine = HomeRoutine(runner)
        assert not routine.calibrate(progress).problem
        assert routine.run("supply", progress).result.score.success_rate >= 0.8


def test_a_plan_that_set_the_steps_of_an_earlier_release_still_runs():
    plan = Plan(source="sim:1", pin=PIN, settings={"full.trials": 24, "rescue.trials": 3})
    assert {step.id: step for step in plan.protocol().steps}["rescue"].settings["trials"] == 3


def test_stimulation_cannot_be_armed_at_home(data_dir, tmp_path):
    request = make_request(data_dir, "grasp", at_home=True)
    with running(request) as (runner, progress):
        runner.test_stimulation(progress)
    assert "home mode" in runner.session.block(1).named("refusal")[0]["reason"]
    assert not runner.session.block(1).named("armed")


def test_wrong_pins_are_slowed_down(data_dir):
    participant = DataFolder(data_dir).participant("P01")
    check_pin(participant, "1234", PIN)
    for pin, words in [("9999", "not the PIN")] * 5 + [("1234", "Wait")]:
        with pytest.raises(UserError, match=words):
            check_pin(participant, pin, PIN)


@pytest.fixture
def plan_file(data_dir, tmp_path):
    participant = DataFolder(data_dir).participant("P01")
    for name in ("steady", "sustained-lda"):
        participant.add_model(make_decoder(name).fit([tuned_recording(trials=6)]))
    export_plan(
        participant, Plan(source="lsl:rig", pin=PIN, click_decoder="sustained-lda"), tmp_path / "plan"
    )
    return tmp_path / "plan"


def tampered(path, change, extra=None):
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name) for name in archive.namelist()} | (extra or {})
    manifest = json.loads(files["manifest.json"])
    change(manifest)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (files | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, data)


def test_a_plan_brings_its_models(plan_file, tmp_path):
    import_plan(DataFolder(tmp_path / "tablet"), plan_file)
    participant, plan = installed_plan(DataFolder(tmp_path / "tablet"))
    assert plan.source == "lsl:rig"
    assert participant.profile()["home_models"] == [
        {"velocity": "0001-steady.model", "click": "0002-sustained-lda.model"}
    ]


@pytest.mark.parametrize(
    ("change", "extra", "message"),
    [
        (lambda m: m["files"].update({"../../evil": ""}), {"../../evil": b""}, "does not belong"),
        (
            lambda m: m["files"].update({"models/0009-ole.model": ""}),
            {"models/0009-ole.model": bytes(50 << 20)},
            "unpacks to",
        ),
        (lambda m: None, {"models/0001-steady.model": b"other"}, "has changed"),
        (
            lambda m: m["plan"].update(settings={"stimulator.device": "p24"}),
            None,
            "cannot set up stimulation",
        ),
        (lambda m: m["plan"].update(source="file:/etc/passwd"), None, "live signal"),
        (lambda m: m["plan"].update(gain=[1, 99]), None, "range"),
        (lambda m: m.update(version=2), None, "Update clinic-app"),
        (lambda m: m.update(kind="sessions"), None, "plan file is needed"),
    ],
)
def test_a_plan_file_is_not_trusted(plan_file, tmp_path, change, extra, message):
    tampered(plan_file, change, extra)
    with pytest.raises(UserError, match=message):
        import_plan(DataFolder(tmp_path / "tablet"), plan_file)
    assert [path.name for path in (tmp_path / "tablet").rglob("*")] == ["participants"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255))
def test_a_damaged_plan_is_refused_or_unharmed(plan_file, tmp_path, where, flip):
    data = bytearray(plan_file.read_bytes())
    data[int(where * len(data))] ^= flip
    (tmp_path / "damaged").write_bytes(data)
    try:
        import_plan(DataFolder(tmp_path / "tablet"), tmp_path / "damaged")
    except UserError:
        return
    assert installed_plan(DataFolder(tmp_path / "tablet"))[1].pin == PIN


def test_sessions_merge_without_duplicates_and_keep_both_sides_notes(data_dir, tmp_path):
    at_home, clinic = DataFolder(data_dir).participant("P/01"), DataFolder(tmp_path / "clinic")
    session = at_home.start_session(protocol={"name": "home"}, simulated=True)

    def send():
        export_sessions(at_home, tmp_path / "file", Progress())
        merged = import_archive(clinic, tmp_path / "file", Progress())
        return merged.added, merged.extended, merged.known

    assert [send(), send()] == [(1, 0, 0), (0, 0, 1)]
    type(session)(clinic.sessions()[0].path).add_note("from the clinic")
    session.add_note("from home")
    assert [send(), send()] == [(0, 1, 0), (0, 0, 1)]
    assert [row.notes for row in clinic.sessions()] == [["from the clinic", "from home"]]


def test_a_backup_restores_the_profile_models_and_sessions(plan_file, data_dir, tmp_path):
    participant = DataFolder(data_dir).participant("P01")
    participant.start_session(protocol={"name": "cursor"}, simulated=True)
    back_up(participant, tmp_path / "backup", Progress())
    for _ in range(2):
        import_archive(DataFolder(tmp_path / "new"), tmp_path / "backup", Progress())
    restored = DataFolder(tmp_path / "new").participant("P01")
    assert restored.profile() == participant.profile()
    assert (len(restored.models()), len(restored.session_paths())) == (2, 1)
