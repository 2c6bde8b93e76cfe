"""The releases that have been frozen, each in a folder beside this file."""

import json
import shutil
from functools import cache
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected.json"))
assert RELEASES, "The frozen releases are missing."
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@cache
def expected(release):
    """What the release itself made of its files."""
    return json.loads((release / "expected.json").read_text(encoding="utf-8"))


def every(group):
    """Run a test for each of the `sessions`, `models` or `protocols` of each release."""
    cases = [pytest.param(r, name, id=f"{r.name}-{name}") for r in RELEASES for name in expected(r)[group]]
    return pytest.mark.parametrize(("release", "name"), cases)


def copy_session(release, name, folder):
    path = release / "data" / expected(release)["sessions"][name]["path"]
    return shutil.copytree(path, folder / path.name)


def answer(cli, *arguments):
    code, out, err = cli(*arguments, "--json")
    assert code == 0, err
    return json.loads(out)
