"""The shape of a scenario file. Its values go through the same reader as a spreadsheet's cells."""

from typing import Annotated, Any

import pydantic

from stagestock.model.columns import TABLES


def _single(value: Any) -> Any:
    if isinstance(value, list | dict):
        raise ValueError("a number or text is needed here")
    return value


Cell = Annotated[Any, pydantic.AfterValidator(_single)]
Rows = Annotated[list[dict[str, Cell]], pydantic.FailFast(), pydantic.BeforeValidator(lambda rows: rows or [])]

_tables: dict[str, Any] = {name: (Rows, []) for name in TABLES}
Document = pydantic.create_model(
    "Document",
    __config__=pydantic.ConfigDict(extra="allow"),
    format_version=(Annotated[int, pydantic.Field(ge=1, le=2)], ...),
    name=(Cell, None),
    settings=(dict[str, Cell], {}),
    notices=(Annotated[list[str], pydantic.FailFast()], []),
    **_tables,
)
