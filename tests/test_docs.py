"""The manual's links and lists are whole. `test_docs_samples.py` runs its samples."""

import dataclasses
import inspect
import re

import pytest

import stagestock
from stagestock.io.native.roles import READABLE_TABLES
from stagestock.model.columns import SETTINGS
from tests import make_reference
from tests.manual import PAGES, ROOT, prose, text_of


def test_every_column_is_documented():
    formats = text_of(ROOT / "docs/input.md")
    tables = [table for table in READABLE_TABLES.values() if table.name != SETTINGS.name]
    assert not [c.name for table in (*tables, SETTINGS) for c in table.columns if f"`{c.name}`" not in formats]


def test_the_reference_is_current():
    assert text_of(make_reference.PAGE) == make_reference.reference(), "Run `make reference`."


@pytest.mark.parametrize("name", stagestock.__all__)
def test_the_reference_explains_every_field_and_parameter(name):
    thing = getattr(stagestock, name)
    [section] = re.findall(rf"^### (?:class )?{name}\n(.*?)(?=^###? |\Z)", text_of(make_reference.PAGE), re.M | re.S)
    explained = set(re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", section, re.M))))
    if dataclasses.is_dataclass(thing):
        wanted = {field.name for field in dataclasses.fields(thing) if field.repr and field.name[0] != "_"}
        wanted -= {field for base in thing.__mro__[1:] for field in getattr(base, "__dataclass_fields__", ())}
    else:
        wanted = set(inspect.signature(thing).parameters)
    assert wanted <= explained


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links_of(page):
    found = re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)", text_of(page))
    return [((page.parent / (path or page.name)).resolve(), anchor) for path, anchor in found]


def test_the_links_lead_somewhere():
    links = [link for page in PAGES for link in links_of(page)]
    assert any(anchor for _, anchor in links)
    assert not [path for path, _ in links if not path.exists()]
    assert not [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors(path)]


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {page.resolve() for page in others} <= {path for path, _ in links_of(readme)}


@pytest.mark.parametrize("page", ["README.md", "docs/tour.md", "docs/dashboard.md", "docs/classroom.md"])
def test_each_control_that_is_named_in_bold_exists(page):
    """On these pages, bold text is a label in the dashboard, unless it is a sentence that heads a paragraph."""
    source = "".join(map(text_of, [*(ROOT / "dashboard").rglob("*.py"), ROOT / "solver/stagestock/model/columns.py"]))
    bold = {" ".join(each.split()) for each in re.findall(r"\*\*(.+?)\*\*", prose(ROOT / page), re.DOTALL)}
    labels = {each for each in bold if not each.endswith(".")}
    assert labels
    assert not {label for label in labels if f'"{label}"' not in source}
