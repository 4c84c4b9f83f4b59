"""Caching a result on the object that it was computed from, so that the two are freed together."""

import functools
from collections.abc import Callable
from typing import Any, cast

from stagestock.aliases import Function, Result

RESULTS_KEPT = 4
"""How many results one function keeps on one object. Two threads may work on different variants at once."""


def cached_on_first_argument(function: Function) -> Function:
    """Store the function's latest results on its first argument, which must never change.

    Further arguments are compared with `==`. Neither they nor the result may refer back to the first argument:
    that would make a cycle, which is freed only when the garbage collector next runs.
    """
    attribute = f"{function.__module__}.{function.__name__}"

    @functools.wraps(function)
    def cached(owner: Any, *arguments: Any) -> Any:
        known = vars(owner).get(attribute, [])
        for earlier, result in known:
            if earlier == arguments:
                return result
        result = function(owner, *arguments)
        vars(owner)[attribute] = [(arguments, result), *known[: RESULTS_KEPT - 1]]
        return result

    return cast(Function, cached)


def latest_on(owner: Any, name: str, key: Any, compute: Callable[[], Result]) -> Result:
    """Return a result that is too large to keep several of. It is stored on `owner` until the `key` changes.

    As with `cached_on_first_argument`, neither the key nor the result may refer back to the owner.
    """
    if (known := vars(owner).get(name)) is None or known[0] != key:
        known = vars(owner)[name] = None  # The old result is freed before the new one takes memory.
        known = vars(owner)[name] = key, compute()
    return cast(Result, known[1])
