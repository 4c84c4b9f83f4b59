"""A plan as the planning parameters that an ERP system takes."""

from stagestock.parameters.layouts import LAYOUTS, OWN_LAYOUT
from stagestock.parameters.schedule import LONG_SCHEDULE_REMEDY, why_schedule_is_too_long
from stagestock.parameters.table import (
    EFFECTIVE_DATE,
    EFFECTIVE_FROM,
    parameter_rows,
    parameter_warnings,
    stream_parameters,
)
