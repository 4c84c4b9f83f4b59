"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS = {
    "nogil": True,  # One visitor's solve must not freeze the others.
    "fastmath": {"nnan", "ninf", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def compiled(function: Function) -> Function:
    """Compile a loop that allocates nothing, which spares it reference counting on every slice."""
    try:
        return numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # No folder can be written to cache in.
        return numba.njit(**OPTIONS)(function)
