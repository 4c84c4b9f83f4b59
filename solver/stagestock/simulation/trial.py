"""The choices that set up a simulation."""

from dataclasses import dataclass

from stagestock import limits
from stagestock.errors import quoted, refusal
from stagestock.model.columns import DEMAND_KINDS

MOST_PERIODS = 100 * limits.HORIZON


@dataclass(frozen=True, kw_only=True)
class Trial:
    """How to simulate a plan.

    Parameters
    ----------
    periods : int
        The length of each replication, in the scenario's periods. Weeks and months are played day by day.
        A run through all phases, a year on the outlook, or a replayed history has its own length.
    replications : int
        The number of independent runs. More give narrower confidence intervals.
    seed : int
        The same seed gives the same result.
    demand : str
        "own" draws from each end item's own distribution. "normal", "poisson", "gamma", "whole" and "autocorrelated"
        draw that kind for all, and "history" replays the demand history. A forecast model sets the demand itself.
        On the outlook, "history" draws around the outlook.
    autocorrelation : float, optional
        The autocorrelation of "autocorrelated" demand. By default, and for the other kinds, it is the scenario's.
    expedite : bool
        If true, shortfalls are expedited, as the model assumes, and counted. Otherwise they delay later stages.
    phase : str, optional
        Run this phase alone, with its own plan. By default, a scenario with phases runs through them all.
    mean_factor, std_factor : float
        Stress factors that multiply the mean and the deviation of demand, and leave the plan as it is.
    erp : bool
        If true, the exported planning parameters are played under the rules of an ERP system's nightly run. Nothing
        is then expedited.
    """

    periods: int = 365
    replications: int = 100
    seed: int = 0
    demand: str = "own"
    autocorrelation: float | None = None
    expedite: bool = True
    phase: str | None = None
    mean_factor: float = 1.0
    std_factor: float = 1.0
    erp: bool = False

    def __post_init__(self) -> None:
        if self.demand not in DEMAND_KINDS:
            raise refusal(f"{quoted(self.demand)} is not a kind of demand.", f"Give one of: {', '.join(DEMAND_KINDS)}.")
        if not (1 <= self.periods <= MOST_PERIODS and self.replications >= 1 and self.seed >= 0):
            remedy = f"Give 1 to {MOST_PERIODS:,} periods, at least 1 replication and a seed of 0 or more."
            raise refusal("The length, replications or seed is out of range.", remedy)
        if not (self.mean_factor >= 0 and self.std_factor >= 0 and abs(self.autocorrelation or 0) < 1):
            remedy = "Give 0 or more, and an autocorrelation between -1 and 1."
            raise refusal("A stress factor or the autocorrelation is out of range.", remedy)
