"""A scenario: everything that a plan is computed from. Records are frozen; changes make copies."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from stagestock.errors import FaultCode, quoted, refusal, warnings_among
from stagestock.model.change import Change
from stagestock.model.demand_history import DemandHistory
from stagestock.model.demand_history import DemandRecord as DemandRecord
from stagestock.model.records import as_records


@dataclass(frozen=True, slots=True)
class Stage:
    """A part, process or location at which stock could be held.

    Times are in periods, and None means that a figure is not given. A stage with demand from outside the network, typed
    here or in the demand history, is an end item.

    Parameters
    ----------
    name : str
        A name that no other stage has.
    lead_time : float
        T: the time from having all inputs until the output is ready. It is rounded up to whole days.
    cost_added : float, optional
        What this stage adds to the value of one unit.
    unit_value : float, optional
        V: what one unit is worth here, parts included, as a standard cost is. It replaces the sum of the costs added.
    holding_cost : float, optional
        h: the cost of holding one unit for a year. By default it is the holding rate times the unit's value.
    demand_mean, demand_std : float, optional
        μ and σ: the mean and standard deviation of outside demand over `Settings.demand_periods`. If they are blank,
        they are fitted from the demand history.
    service_level : float, optional
        An end item's cycle service level, from 0.5 to below 1. The default is 0.95.
    z : float, optional
        An end item's safety factor: how many standard deviations of demand to cover. It wins over `service_level`.
    max_service_time : float, optional
        The longest service time S allowed. By default it is 0 for an end item, and otherwise unlimited.
    fixed_service_time : float, optional
        Pins the service time to this value. 0 means that the stage serves from stock.
    inbound_service_time : float, optional
        The service time of a supplier outside the network.
    no_stock : bool, default False
        Forbids a positive net replenishment time, so that the stage makes to order.
    capacity : float, optional
        c: the most units that the stage can start in a period.
    lead_time_std : float, optional
        The standard deviation of the lead time.
    current_stock : float, optional
        The safety stock held today, in units, for comparison with the plan.
    owner : str, optional
        The company that runs the stage, by which `split_costs` can divide the network.
    item, location, group : str, optional
        The part or product, the plant or warehouse, and a family. They serve for totals, filters and exports.
    supplier : str, optional
        The outside company from which the item is bought. It is a label, and makes no arc.
    review_period : float, optional
        R: the stage orders once in so many periods. By default it orders whenever it needs to.
    lot_size : float, optional
        Orders are multiples of this many units.
    min_order : float, optional
        No order is smaller than this many units.
    fill_rate : float, optional
        An end item's target, as the share of units shipped on time. Its service level then guides only its suppliers.
    distribution : {"normal", "gamma", "whole"}, optional
        The distribution of the demand on the stage. Gamma suits lumpy demand, and whole suits slow movers counted in
        units. By default it is fitted from the history, or else normal; a supplier of gamma or whole demand is gamma.
    max_safety_stock : float, optional
        A limit on the safety stock, in units.
    current_reorder_point : float, optional
        The reorder point in use today, for comparison with the plan.
    demand_factor, deviation_factor : float, optional
        They scale an end item's mean demand and its deviation, whether typed, averaged or forecast. None means 1.
    fixed_safety_stock, min_safety_stock : float, optional
        Overrides, in units: the stage holds exactly, or at least, this safety stock. The rest is optimised around it.
    override_note : str, optional
        Why the planner set that override.
    x, y : float, optional
        The stage's position in the drawing, from the left and from the top.
    """

    name: str
    lead_time: float | None = None
    _: KW_ONLY
    cost_added: float | None = None
    unit_value: float | None = None
    holding_cost: float | None = None
    demand_mean: float | None = None
    demand_std: float | None = None
    service_level: float | None = None
    z: float | None = None
    max_service_time: float | None = None
    fixed_service_time: float | None = None
    inbound_service_time: float | None = None
    no_stock: bool = False
    capacity: float | None = None
    lead_time_std: float | None = None
    current_stock: float | None = None
    owner: str | None = None
    item: str | None = None
    location: str | None = None
    group: str | None = None
    supplier: str | None = None
    review_period: float | None = None
    lot_size: float | None = None
    min_order: float | None = None
    fill_rate: float | None = None
    distribution: str | None = None
    max_safety_stock: float | None = None
    current_reorder_point: float | None = None
    demand_factor: float | None = None
    deviation_factor: float | None = None
    fixed_safety_stock: float | None = None
    min_safety_stock: float | None = None
    override_note: str | None = None
    x: float | None = None
    y: float | None = None

    @property
    def overridden(self) -> bool:
        """Whether the stage's safety stock is fixed, or has a floor."""
        return self.fixed_safety_stock is not None or self.min_safety_stock is not None

    @property
    def pinned(self) -> bool:
        """Whether the stage has a pinned service time, or may hold no stock."""
        return self.no_stock or self.fixed_service_time is not None


@dataclass(frozen=True, slots=True)
class Arc:
    """A link by which one stage supplies another.

    Parameters
    ----------
    supplier, customer : str
        The names of the two stages.
    units : float, default 1
        φ: how many units of the supplier go into each unit that the customer makes.
    lead_time : float, optional
        The transit time, in periods. Goods in transit count in no stage's stock.
    cost_added : float, optional
        The freight for each unit moved, which adds to its value.
    """

    supplier: str
    customer: str
    units: float = 1.0
    _: KW_ONLY
    lead_time: float | None = None
    cost_added: float | None = None


@dataclass(frozen=True, slots=True)
class Phase:
    """A part of the life cycle that has its own demand. Phases follow each other in the order given.

    Parameters
    ----------
    name : str
        A name that no other phase has.
    periods : int
        How long the phase lasts.
    mean_multiplier, std_multiplier : float, default 1
        They scale the mean and the deviation of each end item's demand, except where `PhaseDemand` gives the figure.
    service_level : float, optional
        It replaces the stages' and the settings' service levels during the phase.
    start : str, optional
        The phase's first day, as in "2026-11-02". One phase's date is enough, since the others follow from the lengths.
    """

    name: str
    periods: int
    mean_multiplier: float = 1.0
    std_multiplier: float = 1.0
    service_level: float | None = None
    start: str | None = None


@dataclass(frozen=True, slots=True)
class PhaseDemand:
    """One end item's measured demand, or its own service level, in one phase.

    Parameters
    ----------
    phase, stage : str
        The names of the phase and the end item.
    demand_mean, demand_std : float, optional
        The mean and deviation in that phase, over `Settings.demand_periods`. The phase's multipliers do not apply.
    service_level : float, optional
        The end item's service level in that phase. It wins over every other.
    """

    phase: str
    stage: str
    demand_mean: float | None = None
    demand_std: float | None = None
    service_level: float | None = None


@dataclass(frozen=True, slots=True)
class ForecastRecord:
    """A past forecast of an end item's demand, or the actual demand.

    Parameters
    ----------
    stage : str
        The name of the end item.
    made_on : int or None
        The period in which the forecast was made. If it is None, or not before `for_period`, the record is the actual.
    for_period : int
        The period that the figure is about.
    quantity : float
        The units that were forecast, or sold.
    """

    stage: str
    made_on: int | None
    for_period: int
    quantity: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """The choices that apply to a whole scenario.

    Parameters
    ----------
    holding_rate : float, default 0.25
        The yearly cost of holding stock, as a share of its value.
    beta : float, default 0.5
        β: the uncertainty of demand over τ periods grows as τ^β. 0.5 suits independent periods.
    pooling : float, default 2
        α: how much risk pooling there is between end items. It is 2 if they are independent, and 1 for no pooling.
    service_level, z : float, optional
        A cycle service level, or a safety factor, that replaces each end item's own target. Give at most one of them.
    autocorrelation : float, default 0
        a: the correlation of one period's demand with the next.
    censor : bool, default False
        If True, a stage with a capacity orders no more than that, and keeps the rest as a backlog.
    backlog : {"normal", "queueing"}, default "normal"
        The formula for the mean backlog: exact for independent normal demand, or Schoenmeyr's approximation.
    forecast_source : {"horizon", "arima", "history"}, default "horizon"
        What describes the forecast: `forecast_horizon`, the ARIMA model, or the scenario's forecast history.
    forecast_horizon : float, default 0
        H: how many periods ahead the forecast beats the mean. 0 means that there is no forecast.
    arima_ar, arima_ma : tuple of float, default ()
        The ARIMA model's autoregressive and moving-average coefficients, latest period first.
    arima_differences : int, default 0
        How often the ARIMA model differences demand: 0 if demand returns to its mean, 1 or 2 if it drifts.
    fixed_lead_times : bool, default False
        If True, the stages' `lead_time_std` is ignored.
    launch : bool, default False
        If True, demand was zero before the first phase. Otherwise that phase was already running.
    period : {"day", "week", "month"}, default "day"
        The unit of all times.
    currency : str, default ""
        The sign or code that is shown beside money.
    demand_periods : float, default 1
        How many periods the demand figures cover: 7 if times are in days and demand is given per week.
    missing_periods : {"zero", "unknown"}, default "zero"
        What a period with no row in the demand history means: nothing was sold, or it is left out of the fit.
    correlation : float, default 0
        ρ: the correlation between the demands of any two end items. It needs a `pooling` of 2.
    no_forecast : bool, default False
        If True, the plan is for the same demand, ARIMA model included, as though nobody forecast it.
    disposal_share : float, default 0
        The share of its value that is lost on the stock left at the end of the last phase.
    fill_rate : float, optional
        A fill rate that replaces each end item's own target. Suppliers keep to the service level.
    distribution : {"normal", "gamma", "whole"}, optional
        A distribution of demand that replaces each end item's own.
    z_shift : float, default 0
        An amount added to each end item's own z. `service_level`, `z` and a phase's own level are not shifted.
    tuning : {"none", "placed", "spread"}, default "none"
        What the Plan page and the report show: the model's plan, stock tuned by simulation where the model places it,
        or tuned stock that any stage may hold. `solve` always gives the model's plan.
    tuning_demand : str, default "own"
        The kind of demand to tune on, as in `Trial`.
    aligned_reviews : bool, default False
        If True, all stages review on the same night, so that a supplier can pass its customers' orders on at once.
    outlook : {"average", "fitted"}, default "average"
        Whether demand from the history is planned as its average, or as a forecast that changes by date. Files whose
        history has dates are read as "fitted".
    history_start : str, optional
        The date on which period 1 of the demand history begins, as in "2026-01-05".
    class_a_share, class_b_share : float, default 0.8 and 0.95
        Class A is the stages that make up the first of these shares of yearly value, and A and B make up the second.
    class_x_error, class_y_error : float, default 0.5 and 1
        The largest forecast error in class X, and in class Y, as a share of a month's demand.
    """

    holding_rate: float = 0.25
    beta: float = 0.5
    pooling: float = 2.0
    service_level: float | None = None
    z: float | None = None
    autocorrelation: float = 0.0
    censor: bool = False
    backlog: str = "normal"
    forecast_source: str = "horizon"
    forecast_horizon: float = 0.0
    arima_ar: tuple[float, ...] = ()
    arima_differences: int = 0
    arima_ma: tuple[float, ...] = ()
    fixed_lead_times: bool = False
    launch: bool = False
    period: str = "day"
    currency: str = ""
    demand_periods: float = 1.0
    missing_periods: str = "zero"
    correlation: float = 0.0
    no_forecast: bool = False
    disposal_share: float = 0.0
    fill_rate: float | None = None
    distribution: str | None = None
    z_shift: float = 0.0
    tuning: str = "none"
    tuning_demand: str = "own"
    aligned_reviews: bool = False
    outlook: str = "average"
    history_start: str | None = None
    class_a_share: float = 0.8
    class_b_share: float = 0.95
    class_x_error: float = 0.5
    class_y_error: float = 1.0

    def __post_init__(self) -> None:
        for name in ("arima_ar", "arima_ma"):
            object.__setattr__(self, name, tuple(getattr(self, name)))

    @property
    def uses_forecast(self) -> bool:
        """Whether stock covers the errors of a forecast, in place of demand itself."""
        return not self.no_forecast and (self.forecast_source != "horizon" or bool(self.forecast_horizon))


@dataclass(frozen=True)
class Scenario:
    """A network with its demand and settings. Values may still be missing: `check` lists what is wrong.

    Parameters
    ----------
    stages : sequence of Stage
        The places at which stock could be held.
    arcs : sequence of Arc
        Which stage supplies which. They must not form a cycle.
    phases : sequence of Phase, optional
        The phases of the life cycle, in order of time.
    phase_demand : sequence of PhaseDemand, optional
        Demand or service levels that are given for one end item in one phase.
    demand_history : sequence of DemandRecord, optional
        Past sales, from which the demand that the stages leave blank is fitted.
    forecast_history : sequence of ForecastRecord, optional
        Past forecasts and actuals. The plan uses them if `Settings.forecast_source` is "history".
    changes : sequence of Change, optional
        Named changes to many stages at once. The stages keep their own figures, and every plan has the changes applied.
    settings : Settings, optional
        The choices that apply to the whole scenario.
    name : str, default "Untitled"
        A name to show and to save it under.
    notices : sequence of str, optional
        What was assumed, converted or left out when the scenario was read.
    answers : mapping of str to str, optional
        The answer to each `Question` that its files raised, by key, so that the next export is read in the same way.
    """

    stages: Sequence[Stage] = ()
    arcs: Sequence[Arc] = ()
    _: KW_ONLY
    phases: Sequence[Phase] = ()
    phase_demand: Sequence[PhaseDemand] = ()
    demand_history: Sequence[DemandRecord] = field(default=(), repr=False, hash=False)
    forecast_history: Sequence[ForecastRecord] = field(default=(), repr=False)
    changes: Sequence[Change] = ()
    settings: Settings = Settings()
    name: str = "Untitled"
    notices: Sequence[str] = field(default=(), compare=False)
    answers: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("stages", "arcs", "phases", "phase_demand", "forecast_history", "changes"):
            object.__setattr__(self, name, as_records(getattr(self, name)))
        object.__setattr__(self, "demand_history", DemandHistory(self.demand_history))
        object.__setattr__(self, "notices", tuple(self.notices))

    @property
    def history_columns(self) -> DemandHistory:
        """The demand history, whose arrays are far quicker to read than its records."""
        return DemandHistory(self.demand_history)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notices that are warnings, which the user should read before relying on the scenario."""
        return warnings_among(self.notices)

    @property
    def items_with_history(self) -> frozenset[str]:
        """The names that have at least one known quantity in the demand history."""
        return self.history_columns.sold_names

    @property
    def end_items(self) -> list[str]:
        """The names of the stages with outside demand, typed or in the history."""
        sold = self.items_with_history
        return [stage.name for stage in self.stages if stage.demand_mean is not None or stage.name in sold]

    def stage(self, name: str) -> Stage:
        """Return the first stage with this name. Raise `InputError` if there is none."""
        stages = as_records(self.stages)
        if name not in (rows := stages.row_by_name):
            raise refusal(f"There is no stage {quoted(name)}.", "Check the spelling.", code=FaultCode.UNKNOWN_NAME)
        return stages[rows[name] if len(rows) == len(stages) else stages.names.index(name)]

    def with_settings(self, **changes: Any) -> "Scenario":
        """Return a copy with other settings. Setting `z` clears `service_level`, and the other way round."""
        return replace(self, settings=_changed(self.settings, changes))

    def with_stage(self, name: str, /, **changes: Any) -> "Scenario":
        """Return a copy with some fields of one stage changed."""
        return self.with_stages({name: changes})

    def with_stages(self, changes: Mapping[str, Mapping[str, Any]]) -> "Scenario":
        """Return a copy with several stages changed. `changes` maps each stage's name to its new fields."""
        rows, stages = as_records(self.stages).row_by_name, list(self.stages)
        for name in changes:
            self.stage(name)  # It raises if the name is unknown.
        # An unfinished scenario may repeat a name, and then every row must be looked at.
        for row in map(rows.__getitem__, changes) if len(rows) == len(stages) else range(len(stages)):
            if stages[row].name in changes:
                stages[row] = _changed(stages[row], changes[stages[row].name])
        return replace(self, stages=stages)

    def with_phase(self, name: str, /, **changes: Any) -> "Scenario":
        """Return a copy with some fields of one phase changed.

        A new length or start moves the other phases, so only one date is kept: the new start, or else the first.
        """
        if all(phase.name != name for phase in self.phases):
            raise refusal(f"There is no phase {quoted(name)}.", "Check the spelling.", code=FaultCode.UNKNOWN_NAME)
        phases = [replace(p, **changes) if p.name == name else p for p in self.phases]
        if changes.keys() & {"periods", "start"}:
            dated = changes.get("name", name) if changes.get("start") else next((p.name for p in phases if p.start), "")
            phases = [p if p.name == dated else replace(p, start=None) for p in phases]
        return replace(self, phases=phases)


@dataclass(frozen=True)
class CheckedScenario(Scenario):
    """A scenario that the library has made from one with no faults, and that need not be checked again."""


@dataclass(frozen=True, kw_only=True)
class DailyScenario(CheckedScenario):
    """A checked weekly or monthly scenario, restated in days. Its demand history still counts the original periods."""

    days_per_period: int


def _changed(record: Any, changes: Mapping[str, Any]) -> Any:
    """Return a changed copy of a record. Setting `z` clears `service_level`, and the other way round."""
    for one, other in (("z", "service_level"), ("service_level", "z")):
        if changes.get(one) is not None:
            changes = {other: None, **changes}
    return replace(record, **changes)
