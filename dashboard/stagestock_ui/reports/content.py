"""The content that the HTML report and the workbook share."""

from contextlib import suppress
from functools import cached_property
from typing import Any

import stagestock
from stagestock import InputError, Plan, Replay, Scenario, TunedPlan, replay
from stagestock.analysis.summaries import rules_of_thumb
from stagestock.analysis.what_if import FromToday, from_today, input_differences
from stagestock.errors import quoted
from stagestock.model import SETTINGS
from stagestock.planning import Solve
from stagestock.policy import as_entered, with_changes_applied
from stagestock.replaying import is_quick_to_replay
from stagestock.simulation import Delivery, delivered
from stagestock.tuning import chosen_plan
from stagestock_ui.present.comparison_table import difference_rows, shown_value
from stagestock_ui.present.delivery_table import bridge_rows, no_service_metric
from stagestock_ui.present.metrics import Metric, change_metric, cost_metric
from stagestock_ui.present.narrative import (
    change_text,
    conclusion,
    costliest_first,
    dated_text,
    today_cautions,
    today_text,
)
from stagestock_ui.present.plan_table import plan_rows
from stagestock_ui.present.replay_table import replay_metric, simulated_metric
from stagestock_ui.present.words import Words

MODEL_ASSUMPTIONS = (
    "The model is Graves and Willems's guaranteed-service model. Each stage keeps its promise while its demand stays "
    "within a bound set by the service level; demand beyond that is assumed to be met by expediting.",
    "Only safety stock is costed. Cycle and pipeline stock do not depend on the plan.",
)
PHASE_MEANS = "Figures are means over the phases, weighted by length; service times are the longest phase's."
MAIN_SETTINGS = ("holding_rate", "beta", "pooling", "period")
"""The settings that a report lists even if they have their default values."""
TUNING_NAMES = {"placed": "where the model puts it", "spread": "at any stage"}


def _as_quoted(plan: Plan) -> Plan:
    return plan.at_on_hand_cost() if isinstance(plan, TunedPlan) else plan


class Report:
    """A plan to report on, with its scenario, and optionally a baseline scenario and plan to compare it with.

    `solve` finds the model's plan, from which the costs of a tuned one are explained.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        baseline: tuple[Scenario, Plan] | None = None,
        solve: Solve = stagestock.solve,
    ) -> None:
        self.scenario, self.plan = with_changes_applied(scenario), _as_quoted(plan)
        self.baseline = baseline and (with_changes_applied(baseline[0]), _as_quoted(baseline[1]))
        self.words = Words(scenario)
        self._solve = solve

    @classmethod
    def chosen(cls, scenario: Scenario, baseline: Scenario | None, solve: Solve) -> "Report":
        """Solve the scenario and return its report, with tuned stock if its settings ask for that.

        The baseline is solved with the same tuning settings, so that the two are comparable.
        """
        if baseline is None:
            return cls(scenario, chosen_plan(scenario, solve), solve=solve)
        tuned_baseline = baseline.with_settings(
            tuning=scenario.settings.tuning, tuning_demand=scenario.settings.tuning_demand
        )
        return cls(scenario, chosen_plan(scenario, solve), (baseline, chosen_plan(tuned_baseline, solve)), solve)

    @cached_property
    def today(self) -> FromToday | None:
        """The change from today's stock to the plan, if today's is known."""
        return from_today(self.scenario, self.plan)

    @cached_property
    def delivery(self) -> Delivery | InputError:
        """What the plan delivers on random demand with no expediting, or why that cannot be simulated."""
        if isinstance(self.plan, TunedPlan):
            return self.plan.delivery
        try:
            return delivered(self.scenario, self.plan, demand=self.scenario.settings.tuning_demand)
        except InputError as error:
            return error

    @cached_property
    def service(self) -> Replay | Delivery | InputError:
        """The source of the service figure, as on the Plan page: the replay if it is quick, else `delivery`."""
        if not isinstance(self.plan, TunedPlan) and is_quick_to_replay(self.scenario):
            with suppress(InputError):
                return replay(self.scenario, compare=False)
        return self.delivery

    def decision(self) -> list[str]:
        """Return the sentences that open the report."""
        today = today_text(self.words, self.today) if self.today else ""
        sentences = conclusion(self.scenario, self.plan), today, self.against_baseline(), dated_text(self.plan)
        return list(filter(None, sentences))

    def cautions(self) -> list[str]:
        """Return the reasons to doubt the change from today."""
        return today_cautions(self.words, self.today) if self.today else []

    def metrics(self) -> list[Metric]:
        """Return the three figures that Plan shows too: the cost, the service and the change from today."""
        if isinstance(self.service, InputError):
            service = no_service_metric(self.service)
        elif isinstance(self.service, Replay):
            service = replay_metric(self.service)
        else:
            service = simulated_metric(self.scenario, self.plan, self.service)
        return [
            cost_metric(self.scenario, self.plan, self.baseline[1] if self.baseline else None),
            service,
            change_metric(self.scenario, self.plan, self.today, lambda: rules_of_thumb(self.scenario)),
        ]

    def bridge(self) -> list[list[Any]]:
        """Return the table that leads from the safety stock cost to the cost of stock on hand, if it is simulated."""
        tuned = self.plan if isinstance(self.plan, TunedPlan) else None
        model = Report(self.scenario, self._solve(self.scenario)) if tuned else self
        if isinstance(model.delivery, InputError):
            return []
        return bridge_rows(self.words, model.plan, model.delivery, tuned)

    def against_baseline(self) -> str:
        """Return a sentence that compares the cost with the baseline's, or "" if there is no baseline."""
        if not self.baseline:
            return ""
        change = change_text(self.words, self.baseline[1].total_cost, self.plan.total_cost)
        return f"It costs {change} the baseline, {quoted(self.baseline[0].name)}."

    def changed_inputs(self) -> list[list[Any]]:
        """Return a table of the inputs that differ from the baseline's."""
        differences = input_differences(self.baseline[0], self.scenario) if self.baseline else []
        return difference_rows(differences, "Baseline", "Now")

    def stage_rows(self) -> list[list[Any]]:
        """Return the plan's table, with the costliest stage first."""
        return plan_rows(self.scenario, self.plan, costliest_first(self.plan))

    def settings(self) -> list[tuple[str, str]]:
        """Return the label and value of each main setting, and of any other that differs from its default."""
        settings, defaults = self.scenario.settings, Scenario().settings
        rows = []
        if settings.z is None and settings.service_level is None:
            rows.append(("Service level", "each end item's own"))
        for column in SETTINGS.columns:
            value = getattr(settings, column.name)
            if column.name in MAIN_SETTINGS or value != getattr(defaults, column.name):
                rows.append(
                    (column.label, TUNING_NAMES[value] if column.name == "tuning" else shown_value(column, value))
                )
        return rows

    def notices(self) -> list[str]:
        """Return the warnings, then the model's assumptions, then the other notices."""
        warnings = self.plan.warnings
        notices = [f"Warning: {warning}" for warning in warnings]
        if not isinstance(self.plan, TunedPlan):
            notices += MODEL_ASSUMPTIONS
        if self.plan.phases:
            notices.append(PHASE_MEANS)
        notes = [each for each in self.plan.notices if each not in warnings]
        # The scenario's own notices, which say how its files were read, come last.
        return notices + sorted(notes, key=set(as_entered(self.scenario).notices).__contains__)
