"""A finished plan's totals and expected service, and what to compare it with: today's stock and rules of thumb."""

from stagestock.analysis.summaries.groups import (
    Filter,
    Total,
    Totals,
    labels_of,
    members_of,
    tiers,
    total_of,
    totals_by,
    useful_groupings,
)
from stagestock.analysis.summaries.inventory import whole_inventory
from stagestock.analysis.summaries.rescaling import scales_with_holding_rate
from stagestock.analysis.summaries.service import expected_service, service_bought
from stagestock.analysis.summaries.simple_placements import RulesOfThumb, rules_of_thumb
