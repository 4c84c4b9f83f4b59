import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import stagestock
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.model.columns import SETTINGS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets/examples", tmp_path / "assets/examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_python_examples_run(page):
    names = {}
    exec("\n".join(blocks(ROOT / page, "python")), names)
    assert names["plan"].optimal


def test_the_command_examples_run():
    [commands] = blocks(ROOT / "docs/library.md", "console")
    for line in commands.splitlines():
        done = subprocess.run(
            [sys.executable, "-m", "stagestock_ui", *shlex.split(line)[1:]], capture_output=True, check=False
        )
        assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


def test_the_csv_example_loads():
    content = blocks(ROOT / "docs/input.md", "csv")[0]
    Path("a.csv").write_text(content)
    assert len(stagestock.load("a.csv").arcs) == 2


def test_every_column_and_export_is_documented():
    formats, library = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("input.md", "library.md"))
    tables = [table for table in READABLE_TABLES.values() if table.name != SETTINGS.name]
    assert not [c.name for table in (*tables, SETTINGS) for c in table.columns if f"`{c.name}`" not in formats]
    assert not [name for name in stagestock.__all__ if f"`{name}" not in library]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_the_links_lead_somewhere():
    links = [
        (page.parent / (path or page.name), anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
    ]
    assert any(anchor for _, anchor in links)
    assert not [path for path, _ in links if not path.exists()]
    assert not [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors(path)]
