"""Converting between a cycle service level and its safety factor z."""

from statistics import NormalDist

DEFAULT_SERVICE_LEVEL = 0.95
CHOSEN_TARGETS = "chosen_targets"
"""A scenario whose targets were chosen for the money has this key among its answers, for an update to see."""


def z_for(service_level: float) -> float:
    """Return the safety factor Φ⁻¹(service level)."""
    return NormalDist().inv_cdf(service_level)


def service_level_for(z: float) -> float:
    """Return the cycle service level Φ(z)."""
    return NormalDist().cdf(z)
