import re
from pathlib import Path

from clinic_app.protocols.loader import load_protocol

ROOT = Path(__file__).parents[1]


def test_every_link_leads_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).is_file(), (page.name, target)


def test_the_example_protocol_loads(tmp_path):
    example = re.search(r"```toml\n(.*?)```", (ROOT / "docs/formats.md").read_text(encoding="utf-8"), re.S)[1]
    (tmp_path / "example.toml").write_text(example)
    assert len(load_protocol(tmp_path / "example.toml").steps) == 3
