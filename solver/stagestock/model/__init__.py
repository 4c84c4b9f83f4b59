"""Frozen inputs and results, the declared columns, the network as arrays, and the checks of the tables."""

from stagestock.model.change import ABC, XYZ, Change
from stagestock.model.checks.cells import check_cells, tidy_name
from stagestock.model.checks.extensions import NOT_WITH_FORECAST, lowest_correlation
from stagestock.model.columns import (
    ARCS,
    CHANGES,
    CLASS_LIMITS,
    DAYS,
    DEMAND_HISTORY,
    DEMAND_KINDS,
    DISTRIBUTIONS,
    FORECAST_HISTORY,
    PER_YEAR,
    PHASE_DEMAND,
    PHASES,
    SETTINGS,
    STAGES,
    TABLES,
    Column,
    Table,
)
from stagestock.model.dated_stock import CHANGE_DAYS, DatedStock
from stagestock.model.dates import date_of
from stagestock.model.demand_history import DemandHistory
from stagestock.model.edits import (
    add_stage,
    duplicate_stage,
    fresh_name,
    remove_arc,
    remove_stage,
    rename_stage,
    set_arc,
    with_records,
)
from stagestock.model.links import components_of
from stagestock.model.network import Network, network_of
from stagestock.model.outlook_rules import wants_outlook, why_no_outlook, with_outlook_settled
from stagestock.model.phases import phase_number, phase_starts
from stagestock.model.records import Records, as_records
from stagestock.model.service_levels import CHOSEN_TARGETS, DEFAULT_SERVICE_LEVEL, service_level_for, z_for
