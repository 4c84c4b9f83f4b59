"""Filling in the HTML templates. Every value is escaped."""

from datetime import date
from typing import Any

import jinja2

from stagestock_ui.present.words import amount
from stagestock_ui.resources import ASSETS

TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(ASSETS / "report"), autoescape=True, trim_blocks=True)
TEMPLATES.filters["amount"] = lambda value: amount(value).replace("-", "−")


def render(template: str, **values: Any) -> bytes:
    """Fill in a template from assets/report, and return it as UTF-8. The template also gets the date, as `today`."""
    return TEMPLATES.get_template(template).render(today=f"{date.today():%d %B %Y}", **values).encode()
