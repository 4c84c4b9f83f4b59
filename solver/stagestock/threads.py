"""Running work on helper threads, and abandoning it when its result is no longer wanted.

The compiled loops release Python's global lock, so two threads do run side by side.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from stagestock.aliases import Item, Result

THREADS = 2
PULSE_SECONDS = 0.1
"""How often a waiting thread calls back, so that a caller can show progress or stop the work."""
SECONDS_WORTH_A_THREAD = 0.025
"""Work that takes fewer seconds than this is mostly Python, so two threads would only take turns at it. Processor
time is measured, so that a busy machine makes no difference."""

_this_thread = threading.local()


class AbandonedError(Exception):
    """Nobody waits for this thread's result any more."""


def raise_if_abandoned() -> None:
    """Raise `AbandonedError` if this thread's result is no longer wanted. Long work calls this now and then."""
    if on_helper_thread() and _this_thread.abandoned.is_set():
        raise AbandonedError


def on_helper_thread() -> bool:
    """Return whether this thread belongs to a pool from `helpers`."""
    return hasattr(_this_thread, "abandoned")


@contextmanager
def helpers(count: int, may_start_helpers: bool = False) -> Iterator[ThreadPoolExecutor]:
    """Yield a pool of `count` helper threads. On exit, work under way is told to stop, and is not waited for."""
    abandoned = threading.Event()

    def mark_as_helper() -> None:
        _this_thread.abandoned, _this_thread.works_alone = abandoned, not may_start_helpers

    pool = ThreadPoolExecutor(count, initializer=mark_as_helper)
    try:
        yield pool
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def in_background(work: Callable[[], Result], pulse: Callable[[], Any]) -> Result:
    """Return the result of `work`, which runs on a helper thread that may start helpers of its own.

    `pulse` is called while waiting, and may raise to stop the work.
    """
    with helpers(1, may_start_helpers=True) as pool:
        return _awaited(pool.submit(work), pulse)


def _awaited(future: Future[Result], pulse: Callable[[], Any] | None) -> Result:
    while not wait([future], PULSE_SECONDS).done:
        raise_if_abandoned()
        if pulse:
            pulse()
    return future.result()


def ahead(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    pulse: Callable[[], Any] | None = None,
    threads: int = THREADS,
) -> Iterator[Result]:
    """Yield `work(item)` for each item in order, while helper threads work on the next items.

    `pulse` is called while waiting, and may raise to stop the work. These helpers start none of their own.
    """
    if getattr(_this_thread, "works_alone", False):
        for item in items:
            raise_if_abandoned()
            yield work(item)
        return

    with helpers(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            raise_if_abandoned()
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield _awaited(pending.popleft(), pulse)
        while pending:
            yield _awaited(pending.popleft(), pulse)


def ahead_if_slow(
    work: Callable[[Item], Result], items: Iterable[Item], pulse: Callable[[], Any] | None = None
) -> Iterator[Result]:
    """Yield the same as `ahead`, but stay on this thread until one item proves slow."""
    remaining = iter(items)
    for item in remaining:
        raise_if_abandoned()
        began = time.thread_time()
        result = work(item)
        slow = time.thread_time() - began > SECONDS_WORTH_A_THREAD
        yield result
        if slow:
            yield from ahead(work, remaining, pulse)
