"""The pages of the manual, and the code in them."""

import re
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^ *(```|~~~)(.*?)\n(.*?)^ *\1$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page):
    """Return the language and the content of each fenced block."""
    return [(language, textwrap.dedent(content)) for _, language, content in FENCED.findall(text_of(page))]


def prose(page):
    return FENCED.sub("", text_of(page))


def spans(page):
    """Return each piece of code that stands inside a sentence or a table."""
    return [" ".join(span.split()) for _, span in re.findall(r"(`+)(.+?)\1", prose(page), re.DOTALL)]
