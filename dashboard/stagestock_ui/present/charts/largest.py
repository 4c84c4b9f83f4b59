"""What a bar chart shows when there are more stages or groups than bars.

It draws the largest, and a caption gives the rest. The rest never gets a bar, which on a large network would dwarf
every named one.
"""

from collections.abc import Sequence
from typing import NamedTuple

from stagestock.analysis.summaries import Total, Totals
from stagestock_ui.present.words import Words, percent, share_of


class CostBars(NamedTuple):
    """The costliest stages or groups, a label for each one's bar, and the caption on the rest."""

    totals: list[Total]
    labels: list[str]
    caption: str


def largest_costs(words: Words, totals: Totals, most: int) -> CostBars:
    """Return at most `most` bars for the totals that hold stock. Each label gives a cost and its share of the whole."""
    stocked = totals.with_stock()
    shown, rest = stocked.largest(most)
    whole = sum(total.cost for total in shown) + (rest.cost if rest else 0)

    def label(cost: float) -> str:
        return f"{words.money(cost)} ({percent(share_of(cost, whole))})"

    caption = _not_shown(len(stocked) - len(shown), label(rest.cost)) if rest else ""
    return CostBars(shown, [label(total.cost) for total in shown], caption)


def largest_changes(
    words: Words, changes: Sequence[tuple[str, float]], most: int
) -> tuple[list[tuple[str, float]], str]:
    """Return the `most` largest of these named changes in cost, largest first, and the caption on the rest."""
    ranked = sorted(changes, key=lambda change: -abs(change[1]))
    rest = [size for _, size in ranked[most:]]
    caption = _not_shown(len(rest), words.money(sum(rest), signed=True)) if rest else ""
    return ranked[:most], caption


def _not_shown(count: int, total: str) -> str:
    return f"Not shown: {count:,} more, with {total} in all."
