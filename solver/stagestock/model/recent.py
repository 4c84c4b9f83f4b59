"""A small cache keyed by identity, for work on large frozen records that are slow to hash."""

import functools
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.lru_cache(maxsize=32)
def shared(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """One object for all equal tuples, so that it can be a key for `recent`."""
    return values


def recent(entries: int) -> Callable[[Function], Function]:
    """Remember the results for the last few argument objects, which must never change."""

    def decorate(function: Function) -> Function:
        known: OrderedDict[tuple[int, ...], tuple[Any, Any]] = OrderedDict()
        lock = threading.Lock()

        @functools.wraps(function)
        def cached(*arguments: Any) -> Any:
            key = tuple(map(id, arguments))
            with lock:
                if key in known:
                    known.move_to_end(key)
                    return known[key][1]
            result = function(*arguments)
            with lock:
                # Holding the arguments stops their ids being reused.
                known[key] = (arguments, result)
                if len(known) > entries:
                    known.popitem(last=False)
            return result

        return cast(Function, cached)

    return decorate
