"""Small operations on arrays that NumPy lacks."""

import numpy as np

from stagestock.aliases import Floats


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Return the quotient, or `otherwise` where the divisor is not above 0."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom > 0)


def running(values: np.ndarray) -> Floats:
    """Return the sum before each position of the last axis, and then the total."""
    totals = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=totals[..., 1:])
    return totals


def beyond_chance(departure: Floats, chance: Floats | float) -> Floats:
    """Shrink a measured departure towards 0, as James and Stein do. `chance` is the variance that noise alone gives."""
    return departure * np.maximum(1 - ratio(np.asarray(chance), departure**2, 1.0), 0)
