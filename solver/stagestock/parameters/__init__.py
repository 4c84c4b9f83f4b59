"""A plan as the planning parameters that an ERP system takes."""

from stagestock.parameters.layouts import LAYOUTS, OWN_LAYOUT
from stagestock.parameters.schedule import AS_CSV, why_not_held_whole
from stagestock.parameters.table import (
    EFFECTIVE_DATE,
    EFFECTIVE_FROM,
    parameter_rows,
    parameter_warnings,
    stream_parameters,
)
