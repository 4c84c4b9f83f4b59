"""Write docs/reference.md from the docstrings of the library's public names. `make reference` runs this."""

import inspect
import re
from functools import cached_property
from pathlib import Path

import stagestock

PAGE = Path(__file__).parents[1] / "docs/reference.md"
INTRODUCTION = """\
# Library reference

This page describes every name in `stagestock.__all__`. [The library](library.md) has examples, and so does each main
function's `help()`. `make reference` writes this page from the docstrings, so make any correction there."""
TABLE_TITLES = {"Parameters": "parameter", "Attributes": "attribute"}


def one_line(text):
    return " ".join(text.split())


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def sections(thing):
    """Return a NumPy-style docstring's opening paragraphs, and the text of each later section by its title."""
    opening, *rest = re.split(r"^(\w+)\n-+\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return [one_line(each) for each in opening.strip().split("\n\n")], dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section):
    """Yield the names, the type and the description of each entry in a section. A result has a type but no name."""
    for entry in re.split(r"\n(?=\S)", section.strip()):
        head, _, description = entry.partition("\n")
        names, _, kind = head.partition(" : ")
        yield names, kind, one_line(description)


def call(name, function):
    """Return how a function is called. The types are left out, since the tables give them."""
    given = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return f"`{name}{inspect.Signature(plain)}`"


def section_blocks(found):
    """Yield the Markdown for each section of a docstring but its examples, which `help()` shows."""
    for title, section in found.items():
        if title in TABLE_TITLES:
            rows = [[re.sub(r"[*\w]+", r"`\g<0>`", names), kind, text] for names, kind, text in entries(section)]
            yield table([TABLE_TITLES[title], "type", "meaning"], rows)
        elif title != "Examples":
            yield from (f"{title} `{kind}`. {text}".strip() for kind, _, text in entries(section))


def member_blocks(record):
    """Yield a table of a class's documented properties and methods, and then the parameters of those that list any."""
    rows, details = [], []
    for name, member in vars(record).items():
        is_method = inspect.isfunction(member)
        if name.startswith("_") or not (is_method or isinstance(member, property | cached_property)):
            continue
        if member.__doc__:
            opening, found = sections(member)
            rows.append([call(name, member) if is_method else f"`{name}`", " ".join(opening)])
            if found:
                details += [f"#### {record.__name__}.{name}", *section_blocks(found)]
    if rows:
        yield table(["property or method", "meaning"], rows)
    yield from details


def reference():
    """Return the text of the page."""
    public = {name: getattr(stagestock, name) for name in stagestock.__all__}
    classes = {name: thing for name, thing in public.items() if inspect.isclass(thing)}
    functions = {name: thing for name, thing in public.items() if name not in classes}
    blocks = [INTRODUCTION, "## Functions", ", ".join(f"[`{name}`](#{name})" for name in functions)]
    for name, function in functions.items():
        opening, found = sections(function)
        blocks += [f"### {name}", call(name, function), *opening, *section_blocks(found)]
    blocks += ["## Classes", ", ".join(f"[`{name}`](#class-{name.lower()})" for name in classes)]
    for name, record in classes.items():
        opening, found = sections(record)
        blocks += [f"### class {name}", *opening, *section_blocks(found), *member_blocks(record)]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
