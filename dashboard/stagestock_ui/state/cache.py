"""Results remembered by the content of their inputs, in one bounded cache that all visitors share.

A result's key is a scenario's content and a `question`: any hashable value that names the computation and its options.
It also says whether the scenario has had a longer search, so that nothing that rests on the quick plan outlives that.
"""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from stagestock import InputError, Scenario
from stagestock.aliases import Result
from stagestock.caching import cached_on_first_argument
from stagestock.model import TABLES, DemandHistory, Records, Table
from stagestock.policy import with_changes_applied

MOST_RESULTS = 400
FEWEST_RESULTS = 8
MOST_STAGE_ROWS = 150_000
"""Old results are dropped once all of them hold about this many stages, unless only `FEWEST_RESULTS` are left."""
LONGER_PLAN = "plan after a longer search"
"""The question whose answer replaces a scenario's quick plan."""

_results: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
"""Each result and its size in stages, from the least recently used to the most."""
_rows_held = 0
_lock = threading.Lock()


@cached_on_first_argument
def _digest(records: Records | DemandHistory, table: Table) -> bytes:
    if isinstance(records, DemandHistory):
        return records.digest

    def of_block(block: Sequence[Any]) -> bytes:
        values = list(map(attrgetter(*(column.field for column in table.columns)), block))
        return hashlib.blake2b(repr(values).encode(errors="replace"), digest_size=16).digest()

    return b"".join(records.by_block("digest", of_block))


def content_key(scenario: Scenario) -> Hashable:
    """Return a key that is equal for scenarios with equal tables, settings and notices."""
    digests = (_digest(getattr(scenario, name), table) for name, table in TABLES.items())
    # The tuning settings only choose which plan is shown. A question about tuning has them in its own key.
    return (*digests, replace(scenario.settings, tuning="none", tuning_demand="own"), tuple(scenario.notices))


def was_searched_longer(scenario: Scenario) -> bool:
    """Return whether the plan of a longer search is in the cache."""
    try:
        return known(LONGER_PLAN, with_changes_applied(scenario)) is not None
    except InputError:
        return False


def _key(question: Hashable, scenario: Scenario) -> Hashable:
    return question, content_key(scenario), question != LONGER_PLAN and was_searched_longer(scenario)


def known(question: Hashable, scenario: Scenario) -> Any:
    """Return the cached result, or None if there is none."""
    key = _key(question, scenario)
    with _lock:
        if key not in _results:
            return None
        _results.move_to_end(key)
        return _results[key][0]


def cached(question: Hashable, scenario: Scenario, compute: Callable[[], Result], plans: int = 1) -> Result:
    """Return the cached result, or compute and cache it. `plans` is about how many plans the result holds."""
    global _rows_held
    key = _key(question, scenario)
    with _lock:
        if key in _results:
            _results.move_to_end(key)
            return _results[key][0]
    result = compute()
    with _lock:
        rows = plans * len(scenario.stages)
        _rows_held += rows - _results.pop(key, (None, 0))[1]  # Another visitor may have got there first.
        _results[key] = (result, rows)
        while len(_results) > MOST_RESULTS or (len(_results) > FEWEST_RESULTS and _rows_held > MOST_STAGE_ROWS):
            _rows_held -= _results.popitem(last=False)[1][1]
    return result
