"""The structure of a JSON scenario file. The values in it are checked later, by the reader of a spreadsheet's cells."""

from typing import Annotated, Any

import numpy as np
import pydantic

from stagestock.io.native.json_history import unpacked
from stagestock.model.columns import TABLES
from stagestock.model.demand_history import DemandHistory


def _require_scalar(value: Any) -> Any:
    if isinstance(value, list | dict):
        raise ValueError("a number or text is needed here")
    return value


FAIL_FAST = pydantic.Field(fail_fast=True)
JsonCell = Annotated[Any, pydantic.AfterValidator(_require_scalar)]
JsonRows = Annotated[list[dict[str, JsonCell]], FAIL_FAST, pydantic.BeforeValidator(lambda rows: rows or [])]


class HistoryColumns(pydantic.BaseModel):
    """A long demand history, stored column by column. Each entry of `stage` is an index into `names`."""

    names: Annotated[list[str], FAIL_FAST]
    stage: Annotated[list[int], FAIL_FAST]
    period: Annotated[list[int], FAIL_FAST]
    quantity: Annotated[list[float | None], FAIL_FAST]
    forecast: Annotated[list[float | None], FAIL_FAST] = []

    @pydantic.field_validator("stage", "period", "quantity", "forecast", mode="wrap")
    @classmethod
    def _as_array(cls, value: Any, as_list: Any, info: pydantic.ValidationInfo) -> Any:
        if isinstance(value, str):
            return unpacked(str(info.field_name), value)
        try:
            return np.array(as_list(value), dtype=np.int64 if info.field_name in ("stage", "period") else np.float64)
        except OverflowError:
            raise ValueError("a number is too large") from None

    @pydantic.model_validator(mode="after")
    def _require_matching_columns(self) -> "HistoryColumns":
        lengths = {len(self.stage), len(self.period), len(self.quantity), len(self.forecast) or len(self.stage)}
        if len(lengths) > 1 or np.min(self.stage, initial=0) < 0 or np.max(self.stage, initial=-1) >= len(self.names):
            raise ValueError("the columns do not match each other")
        return self

    def records(self) -> DemandHistory:
        columns = [self.stage, self.period, self.quantity, *([self.forecast] if len(self.forecast) else [])]
        return DemandHistory.from_columns(self.names, *map(np.asarray, columns))


class StageWarning(pydantic.BaseModel):
    """All the stages of a warning whose text names only the first few."""

    text: str
    template: str
    concern: str
    stages: Annotated[list[str], FAIL_FAST]


JsonHistory = Annotated[
    Annotated[JsonRows, pydantic.Tag("rows")] | Annotated[HistoryColumns, pydantic.Tag("columns")],
    pydantic.Discriminator(lambda value: "columns" if value and isinstance(value, dict) else "rows"),
]
_tables: dict[str, Any] = {name: (JsonRows, []) for name in TABLES} | {"demand_history": (JsonHistory, [])}
Document = pydantic.create_model(
    "Document",
    __config__=pydantic.ConfigDict(extra="allow"),
    format_version=(Annotated[int, pydantic.Field(ge=1, le=3)], ...),
    name=(JsonCell, None),
    settings=(dict[str, JsonCell], {}),
    notices=(Annotated[list[str], FAIL_FAST], []),
    warnings=(Annotated[list[str], FAIL_FAST], []),
    stage_warnings=(Annotated[list[StageWarning], FAIL_FAST], []),
    answers=(dict[str, str], {}),
    **_tables,
)
