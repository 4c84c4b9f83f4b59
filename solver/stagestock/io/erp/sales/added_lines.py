"""Find what tells apart the lines of one item and period, before they are added up.

A customer or an order number is harmless. A subtotal counts the others again. So may a column that gives a whole second
series, as a version or a measure does, and the reader asks about that. These checks go by the figures, so they also
catch layouts that no rule lists.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from stagestock.aliases import Flags, Floats, Ints
from stagestock.errors import counted, quoted
from stagestock.io.erp.log import Log
from stagestock.io.erp.sales.figures import Figures
from stagestock.io.erp.sales.line_cells import FEW_LABELS, LineCells, blank_rows, labels_of
from stagestock.io.erp.sales.line_kinds import apply_status, names_kinds_of_line
from stagestock.io.erp.words import TOTAL_WORDS, parse_header
from stagestock.io.formats.columns import FactorizedColumn

TOTAL = re.compile(rf"(?i)\W*(?:{TOTAL_WORDS}|all(?: \w+s)?)\W*|\*+")
"""A label that says "total" and no more."""
TOTAL_OF = re.compile(rf"(?i)(?:{TOTAL_WORDS})(?: for| of| für| de| pour)?:? +(.+)|(.+?)[ -]+(?:{TOTAL_WORDS}):?")
"""The total of something. It counts only if that is a label too, since a product may be called "Total Care"."""
HARMLESS = re.compile(
    r"customer|client|kunde|buyer|payer|account|dealer|channel|kanal|market|region|territor|district|country|province"
    r"|city|state|zip|postal|sold.?to|ship.?to|bill|\brep\b|sales ?(person|man)|employee|cashier|register|till\b|user"
    r"|payment|carrier|shipping|colou?r|size|brand|shift|hour|time|name|description|memo|price|discount|tax|e.?mail"
    r"|batch|\blot\b|serial|\bbin\b|location|store|shop|line|position|promo|campaign|department|division|company",
    re.IGNORECASE,
)
"""Under these headers, each label is another part of the same demand."""
HARMLESS_LABELS = re.compile(
    r"(?i)\b(web|online|e-?commerce|retail|wholesale|b2[bc]|stores?|shops?|customer|north|south|east|west|export)\b"
)
KEYS = ("item", "location", "period", "year", "day")
LINES_EXAMINED = 100_000
"""Of a longer table, only the lines of every so many items are examined."""
FEWEST_PERIODS = 3
NEARLY_ALL = 0.9


def leave_out_totals(cells: LineCells, figures: Figures, log: Log) -> None:
    """Leave out the rows that add up others, as their labels or their figures show."""
    keys = {name: (cells.headers[name], cells.columns[name]) for name in KEYS if name in cells.columns}
    others = [*cells.statuses, *cells.spare]
    known = {label.casefold() for _, column in (*keys.values(), *others) for label in labels_of(column)}
    is_undated = blank_rows(cells.columns["period"])
    totals = np.zeros(cells.size, dtype=bool)
    for name, (_, column) in (*keys.items(), *enumerate(others)):
        labels = labels_of(column)
        totals |= _rows_with(column, [_is_total_of(label, known) for label in labels])
        plain = _rows_with(column, [bool(TOTAL.fullmatch(label)) for label in labels])
        # A customer or a place may be called Total, so on a dated line that label needs the proof of its figures.
        totals |= plain if name in KEYS and name != "location" else plain & is_undated
        totals |= is_undated & _rows_with(column, [bool(TOTAL_OF.fullmatch(label)) for label in labels])
    count = figures.leave_out(totals, "subtotal rows")
    for header, column in (*([keys["location"]] if "location" in keys else ()), *others):
        count += _leave_out_sums(cells, figures, header, column, log)
    if count:
        log.leave_out(f"{cells.grid.source}: left out {counted(count, 'figure')} in rows that add up the others.")


def _rows_with(column: FactorizedColumn, marked: Sequence[bool]) -> Flags:
    return column.mapped(marked, bool) if any(marked) else np.zeros(len(column.codes), dtype=bool)


def _is_total_of(label: str, known: set[str]) -> bool:
    match = TOTAL_OF.fullmatch(label)
    return bool(match and (match[1] or match[2]).strip().casefold() in known)


def _examined(cells: LineCells, figures: Figures) -> Ints:
    """Return the rows to examine: those in use that have a quantity, with all the lines of each item among them."""
    rows = figures.wanted & (abs(figures.quantity) > 0)
    if (every := cells.size // LINES_EXAMINED + 1) > 1:
        rows &= cells.columns.get("item", cells.columns["period"]).codes % every == 0
    return np.flatnonzero(rows)


def _groups(columns: Sequence[FactorizedColumn], rows: Ints) -> Ints:
    """Number the rows so that those which agree in all the columns get the same number."""
    import pandas as pd  # Slow to import, and clean tables do without it.

    group = np.zeros(len(rows), dtype=np.int64)
    for column in columns:
        group = pd.factorize(group * len(column.cells) + column.codes[rows])[0]
    return group


def _seen_before(group: Ints) -> Flags:
    """Mark the rows that repeat an earlier one, given the numbers from `_groups`."""
    return group <= np.maximum.accumulate(np.append(-1, group))[:-1]


def _key_columns(cells: LineCells, without: FactorizedColumn | None = None) -> list[FactorizedColumn]:
    return [column for name, column in cells.columns.items() if name in KEYS and column is not without]


def _by_label(group: Ints, codes: np.ndarray, quantity: Floats) -> tuple[Ints, Ints, np.ndarray, Ints]:
    """Return the group, the label, the total and the number of lines of each label within each group."""
    width = codes.max(initial=0) + 1
    pairs, pair, lines = np.unique(group * width + codes, return_inverse=True, return_counts=True)
    return pairs // width, pairs % width, np.bincount(pair, quantity), lines


def _leave_out_sums(cells: LineCells, figures: Figures, header: str, column: FactorizedColumn, log: Log) -> int:
    """Leave out the label whose figures are the sum of the other labels', and return how many lines that is."""
    if len(column.cells) < 2:
        return 0
    rows, labels, count = _examined(cells, figures), labels_of(column), 0
    group = _groups(_key_columns(cells, without=column), rows)
    group, code, total, _ = _by_label(group, column.codes[rows], figures.quantity[rows])
    labels_in_group = np.bincount(group)[group]
    is_sum = np.isclose(2 * total, np.bincount(group, total)[group], rtol=1e-3)

    def periods(marked: Flags) -> Ints:
        return np.bincount(code[marked], minlength=len(labels))

    beside_others, matched = periods(labels_in_group > 1), periods(is_sum)
    adds_up = matched >= np.maximum(NEARLY_ALL * periods(labels_in_group > 0), 1)
    # Two equal figures are each the sum of the other, and one of many customers matches now and then by chance. So
    # without a telling label, the sum must hold in most of the periods that have three labels or more.
    crowded = len(np.unique(group[labels_in_group > 2]))
    looks_like_sum = adds_up & (periods(is_sum & (labels_in_group > 2)) >= max(FEWEST_PERIODS, crowded / 2))
    is_named = np.array([bool(TOTAL.fullmatch(label)) for label in labels]) & (beside_others > 0)
    for at in np.flatnonzero(is_named | looks_like_sum).tolist():
        label = quoted(labels[at]) if labels[at] else "a blank"
        if not (is_named[at] and adds_up[at]):
            finding = "equal the sum of the others" if adds_up[at] else "do not quite equal the sum of the others"
            text = f"The lines with {label} under {quoted(header)} {finding}. Are they totals?"
            choices = {"leave_out": "Yes: leave them out", "keep": "No: they are more demand"}
            if log.ask(f"totals:{labels[at][:150]}", text, choices, cells.place(header)) == "keep":
                continue
        count += figures.leave_out(column.codes == at, "subtotal rows")
    return count


def settle_parallel_series(cells: LineCells, figures: Figures, log: Log) -> None:
    """Treat as a status each unused column that names kinds of line, or that holds whole series side by side."""
    doubtful = []
    for header, column in cells.spare:
        if not _is_harmless(header, column) and names_kinds_of_line(labels_of(column)):
            apply_status(column, cells.grid, header, figures, log)
        elif not _is_harmless(header, column) and 1 < len(column.cells) <= FEW_LABELS:
            doubtful.append((header, column))
    for header, column in _with_parallel_series(doubtful, cells, figures):
        apply_status(column, cells.grid, header, figures, log, may_repeat=True)


def _is_harmless(header: str, column: FactorizedColumn) -> bool:
    words, _, is_code = parse_header(header)
    is_document = bool(re.search("order|invoice|document|voucher|receipt", words)) and (is_code or " " not in words)
    if HARMLESS.search(header) or is_document:
        return not re.search("(?i)snapshot|extract|measure|metric|version|scenario", header)
    return len(column.cells) <= FEW_LABELS and all(HARMLESS_LABELS.search(label) for label in labels_of(column))


def _with_parallel_series(
    doubtful: Sequence[tuple[str, FactorizedColumn]], cells: LineCells, figures: Figures
) -> Iterator[tuple[str, FactorizedColumn]]:
    """Yield the columns whose labels each have as many lines as the others, for one item and period after another."""
    explaining = [*_key_columns(cells), *(column for header, column in cells.spare if _is_harmless(header, column))]
    for header, column in doubtful:
        rows = _examined(cells, figures)
        group, _, _, lines = _by_label(_groups(explaining, rows), column.codes[rows], figures.quantity[rows])
        labels_in_group = np.bincount(group)
        is_even = np.bincount(group, lines**2) * labels_in_group == np.bincount(group, lines) ** 2
        shared = labels_in_group > 1
        if shared.sum() >= max(FEWEST_PERIODS, len(shared) / 4) and is_even[shared].mean() >= NEARLY_ALL:
            yield header, column
            explaining.append(column)


def ask_about_repeated_rows(cells: LineCells, figures: Figures, log: Log) -> None:
    """Ask about a run of lines that repeats earlier ones, as when one export is pasted under an overlapping one."""
    rows = _examined(cells, figures)
    columns = [*cells.columns.values(), *(column for _, column in (*cells.statuses, *cells.spare))]
    group = _groups(columns, rows)
    # A repeat gets the number of its first occurrence, so a repeated run counts up through numbers seen before.
    is_repeat = _seen_before(group)
    goes_on = np.append(False, is_repeat[1:] & is_repeat[:-1] & (np.diff(group) == 1))
    starts = np.flatnonzero(~goes_on)
    lengths = np.diff(starts, append=len(rows))
    dates = cells.columns["period"].codes[rows]
    for start, length in zip(starts[lengths > FEWEST_PERIODS], lengths[lengths > FEWEST_PERIODS], strict=True):
        if len(np.unique(dates[start : start + length])) > FEWEST_PERIODS:
            text = f"From here on, at least {counted(length, 'figure')} repeat earlier rows, over several periods."
            choices = {"leave_out": "They were pasted twice: count them once", "keep": "They are more demand"}
            place = cells.grid.place(cells.header_row + 1 + int(rows[start]))
            if log.ask("repeated_rows", f"{text} Are they copies?", choices, place) == "leave_out":
                _leave_out_copies(columns, figures)
            return


def _leave_out_copies(columns: Sequence[FactorizedColumn], figures: Figures) -> None:
    """Leave out each run of lines that repeat earlier ones. A few equal lines are real orders, and are kept."""
    group = _groups(columns, np.arange(len(figures.wanted)))
    is_repeat = _seen_before(group)
    in_runs = np.convolve(is_repeat, np.ones(FEWEST_PERIODS + 1), "valid") > FEWEST_PERIODS
    figures.leave_out(np.convolve(in_runs, np.ones(FEWEST_PERIODS + 1)) > 0, "rows that were pasted twice")
