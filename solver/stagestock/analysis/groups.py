"""A plan's totals by group, location, item, owner or tier. Stages are numbered as in the network."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stagestock.model.network import Network
from stagestock.model.plan import Plan
from stagestock.model.recent import recent

TIER = "tier"
WAYS = ("group", "location", "owner", TIER, "item")

Filter = tuple[tuple[str, str], ...]
"""Pairs of a way and one of its labels, all of which a stage must have."""


class Total(NamedTuple):
    name: str
    members: list[int]
    stocked: int
    units: float
    value: float
    cost: float


@recent(8)
def tiers(network: Network) -> list[int]:
    """1 for a stage that supplies no other, and one more for each step upstream, by the longest way."""
    tier = [1] * network.size
    for j in reversed(range(network.size)):
        tier[j] += max((tier[k] for k in network.customers[j]), default=0)
    return tier


@recent(8)
def labels_of(network: Network) -> dict[str, list[str]]:
    """Each stage's label, for each way that tells some stages apart. Tiers are always there."""
    labels = {
        way: [f"Tier {tier}" for tier in tiers(network)]
        if way == TIER
        else [label or f"No {way}" for label in network.listed_labels(way)[network.row].tolist()]
        for way in WAYS
    }
    return {way: each for way, each in labels.items() if way == TIER or len(set(each)) > 1}


def members_of(network: Network, chosen: Filter) -> list[int]:
    labels, members = labels_of(network), list(range(network.size))
    for way, label in chosen:
        members = [j for j in members if way in labels and labels[way][j] == label]
    return members


def ways_to_split(network: Network, members: Sequence[int]) -> list[str]:
    """Those that put these stages in several groups, and not each in its own."""
    return [way for way, labels in labels_of(network).items() if 1 < len({labels[j] for j in members}) < len(members)]


def total_of(network: Network, plan: Plan, name: str, members: Iterable[int]) -> Total:
    members = list(members)
    rows = [plan.stage(network.names[j]) for j in members]
    return Total(
        name=name,
        members=members,
        stocked=sum(row.holds_stock for row in rows),
        units=sum(row.safety_stock for row in rows),
        value=sum(row.safety_stock * row.unit_value for row in rows),
        cost=sum(row.cost for row in rows),
    )


def totals_by(network: Network, plan: Plan, way: str | None, members: Sequence[int]) -> list[Total]:
    """The costliest first. With no way, each stage is a group."""
    labels, groups = labels_of(network)[way] if way else network.names, defaultdict(list)
    for j in members:
        groups[labels[j]].append(j)
    return sorted((total_of(network, plan, *each) for each in groups.items()), key=lambda total: -total.cost)


def largest(network: Network, plan: Plan, totals: Sequence[Total], most: int) -> tuple[list[Total], Total | None]:
    """At most so many lines: the first of these totals, and one for all the others."""
    if len(totals) <= most:
        return list(totals), None
    rest = (j for total in totals[most - 1 :] for j in total.members)
    return list(totals[: most - 1]), total_of(network, plan, f"The other {len(totals) - most + 1:,}", rest)
