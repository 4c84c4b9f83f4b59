"""Inner loops, which Numba compiles on their first call. Numba is slow to import, so that waits until then too."""

import functools
import threading
from collections.abc import Callable
from typing import Any, cast

from stagestock.aliases import Function

use_machine_code = threading.Event()
"""While this is cleared, loops run as plain Python. For one small solve, that is quicker than even loading them."""
use_machine_code.set()


class Loop:
    """A function that runs as machine code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    @functools.cached_property
    def dispatcher(self) -> Any:
        """Numba's version of the function."""
        from stagestock.compiling.machine_code import dispatcher_for

        return dispatcher_for(self.function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return (self.dispatcher if use_machine_code.is_set() else self.function)(*arguments, **named)


def compiled(function: Function) -> Function:
    """Compile a loop on its first call. It must allocate no arrays, and call only loops of its own folder."""
    return cast(Function, Loop(function))


def lesser(one: float, other: float) -> float:
    """Return `min(one, other)`, in a form that lets a compiled loop compare several pairs in one instruction."""
    return min(one, other)
