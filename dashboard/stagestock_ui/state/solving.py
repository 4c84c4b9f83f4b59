"""Solving for a page. Results are cached, progress is shown, and the work stops when the user moves on."""

import time
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st

from stagestock import Plan, Scenario, Sweep, sweep
from stagestock.aliases import Item, Result
from stagestock.planning import SolutionCache, Solver, compute_series
from stagestock.policy import with_changes_applied
from stagestock.threads import in_background, on_helper_thread, raise_if_abandoned
from stagestock_ui.present.words import amount, percent, share_of
from stagestock_ui.state.cache import LONGER_PLAN, cached, known, was_searched_longer

QUICK_SECONDS = 5.0
"""The time limit of an ordinary solve."""
LONG_SECONDS = 60.0
"""The time limit when the user asks for a longer search."""
SHOW_AFTER = 0.3
"""Seconds of work before a progress bar or a preview appears."""
REDRAW_AFTER = 0.7
SLOWEST_REDRAW = 3.0
"""Previews take time from the work, so the seconds between them grow from `REDRAW_AFTER` up to this."""


_solutions = SolutionCache()


def cached_plan(scenario: Scenario, seconds: float = QUICK_SECONDS, work: "ProgressBar | None" = None) -> Plan:
    """Return the plan that the pages show, from the cache if possible. That of a longer search comes first.

    With no `work` to show progress on, nothing is drawn, so that a download can ask for the plan.
    """
    scenario = with_changes_applied(scenario)  # A scenario shares its plan with the one that its changes make.
    question = LONGER_PLAN if seconds > QUICK_SECONDS or was_searched_longer(scenario) else "plan"
    keep, solver = (work.cached, work.solver(seconds)) if work else (cached, Solver(seconds))
    return keep(question, scenario, lambda: solver.solve(scenario), 1 + len(scenario.phases))


class ProgressBar:
    """A progress bar that appears only if the work takes a while.

    Each update is also the point at which Streamlit abandons the run for a newer one. So long work runs on another
    thread, through `wait_for` or `cached`, while this one keeps updating the bar.
    """

    def __init__(self, task: str) -> None:
        self.task = task
        self.slot, self.preview = st.empty(), st.empty()
        self._began = self._shown = time.perf_counter()
        self._share, self._status = 0.0, ""
        self._drawn = self._began + SHOW_AFTER - REDRAW_AFTER
        self._pending_preview: Callable[[], None] | None = None

    def advance(self, done: float, total: float) -> None:
        """Record that `done` of `total` steps are finished."""
        self._share, self._status = min(share_of(done, total), 1.0), f": {done:,.0f} of {total:,.0f}"
        self.pulse()

    def pulse(self) -> None:
        """Refresh the bar and the preview if they are due, without recording progress."""
        raise_if_abandoned()
        now = time.perf_counter()
        seconds = now - self._began
        if not on_helper_thread() and seconds > SHOW_AFTER and now - self._shown > 0.15:
            status = self._status or f": {seconds:.0f} s so far"
            self.slot.progress(self._share or seconds / (seconds + QUICK_SECONDS), self.task + status)
            self._shown = now
        self._redraw()

    def solver(self, time_limit: float = QUICK_SECONDS) -> Solver:
        """Return a solver that shows its best cost and its gap on this bar."""

        def searching(best: float, bound: float) -> None:
            self._status = f". Best so far: {amount(best)}, gap {percent(1 - share_of(bound, best))}"
            self.pulse()

        return Solver(time_limit, searching, _solutions)

    def plan(self, scenario: Scenario, seconds: float = QUICK_SECONDS) -> Plan:
        """Return the scenario's cached plan, or solve it with this bar."""
        return cached_plan(scenario, seconds, self)

    def uncached_plan(self, scenario: Scenario) -> Plan:
        """Return the plan of the scenario's longer search if there was one, or else solve it without caching it."""
        return known(LONGER_PLAN, with_changes_applied(scenario)) or self.solver().solve(scenario)

    def previewing(self, draw: Callable[[Any], None]) -> Callable[[Any], None]:
        """Return a callback that takes the result so far, and draws it now and then if the work takes long."""

        def preview(so_far: Any) -> None:
            self._pending_preview = partial(draw, so_far)
            self._redraw()

        return preview

    @property
    def is_preview_due(self) -> bool:
        """Whether a preview would be drawn now."""
        return time.perf_counter() - self._drawn > min(max(self._drawn - self._began, REDRAW_AFTER), SLOWEST_REDRAW)

    def _redraw(self) -> None:
        if self._pending_preview and not on_helper_thread() and self.is_preview_due:
            draw, self._pending_preview = self._pending_preview, None
            with self.preview.container():
                draw()
            self._drawn = time.perf_counter()

    def each(
        self, items: Sequence[Item], compute: Callable[[Item], Result], draw: Callable[[list[Result]], None]
    ) -> list[Result]:
        """Compute a result for each item. While that takes long, `draw` shows those so far."""
        return self.wait_for(lambda: compute_series(items, compute, list, self.advance, self.previewing(draw)))

    def wait_for(self, compute: Callable[[], Result]) -> Result:
        """Return the result of `compute`. It runs on another thread, so that the user can leave, and must not draw."""
        return compute() if on_helper_thread() else in_background(compute, self.pulse)

    def cached(self, question: Hashable, scenario: Scenario, compute: Callable[[], Result], plans: int = 1) -> Result:
        """Return the cached result, or wait for it. If it is finished after the user has left, it is still cached."""
        found: Result | None = known(question, scenario)
        return self.wait_for(lambda: cached(question, scenario, compute, plans)) if found is None else found

    def last_of(self, results: Iterable[Result], draw: Callable[[Result], None]) -> Result:
        """Return the last of a series of ever more complete results. While they take long, `draw` shows the latest."""
        preview = self.previewing(draw)
        for result in results:
            preview(result)
        return result

    def sweep(
        self,
        scenario: Scenario,
        lever: str,
        values: Sequence[float],
        draw: Callable[[Sweep], None],
        stage: str | None = None,
    ) -> Sweep:
        """Return the plans at these values of a lever. While that takes long, `draw` shows those so far."""
        return self.wait_for(lambda: sweep(scenario, lever, values, stage=stage, **self.hooks(draw)))

    def hooks(self, draw: Callable[[Any], None], keep_plans: bool = True) -> dict[str, Any]:
        """Return the `solver`, `progress` and `preview` arguments that tie one of the library's analyses to this bar.

        With `keep_plans`, each plan that the analysis solves goes into the cache.
        """
        solver = self.plan if keep_plans else self.uncached_plan
        return {"solver": solver, "progress": self.advance, "preview": self.previewing(draw)}


@contextmanager
def progress_bar(task: str) -> Iterator[ProgressBar]:
    """Yield a progress bar labelled `task`, and remove it and its preview afterwards."""
    work = ProgressBar(task)
    try:
        yield work
    finally:
        work.slot.empty()
        work.preview.empty()


def waited_for(task: str, compute: Callable[[], Result]) -> Result:
    """Return the result of work that reports no progress, under a bar of its own that is labelled `task`."""
    with progress_bar(task) as work:
        return work.wait_for(compute)


def plan_of(scenario: Scenario, seconds: float = QUICK_SECONDS) -> Plan:
    """Return the scenario's plan, with a progress bar if it takes a while to find."""
    with progress_bar("Searching for the best plan") as work:
        return work.plan(scenario, seconds)
