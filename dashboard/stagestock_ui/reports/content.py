"""The content that the HTML report and the workbook share."""

from typing import Any

from stagestock import Plan, Scenario, TunedPlan
from stagestock.analysis.summaries import rules_of_thumb
from stagestock.analysis.what_if import from_today, input_differences
from stagestock.errors import quoted
from stagestock.model import SETTINGS
from stagestock.planning import Solve
from stagestock.policy import as_entered, with_changes_applied
from stagestock.tuning import chosen_plan
from stagestock_ui.present.comparison_table import difference_rows, shown_value
from stagestock_ui.present.delivery_table import against_the_model, service_metric
from stagestock_ui.present.metrics import Metric, cash_metric, plan_metrics, saving_metrics
from stagestock_ui.present.narrative import change_text
from stagestock_ui.present.plan_table import plan_rows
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


class Report:
    """A plan to report on, with its scenario, and optionally a baseline scenario and plan to compare it with."""

    def __init__(self, scenario: Scenario, plan: Plan, baseline: tuple[Scenario, Plan] | None = None) -> None:
        self.scenario, self.plan = with_changes_applied(scenario), plan
        self.baseline = baseline and (with_changes_applied(baseline[0]), baseline[1])

    @classmethod
    def chosen(cls, scenario: Scenario, baseline: Scenario | None, solve: Solve) -> "Report":
        """Solve the scenario and return its report, with tuned stock if its settings ask for that.

        The baseline is solved with the same tuning settings, so that the two are comparable.
        """
        if baseline is None:
            return cls(scenario, chosen_plan(scenario, solve))
        tuned_baseline = baseline.with_settings(
            tuning=scenario.settings.tuning, tuning_demand=scenario.settings.tuning_demand
        )
        return cls(scenario, chosen_plan(scenario, solve), (baseline, chosen_plan(tuned_baseline, solve)))

    def metrics(self) -> list[Metric]:
        """Return the figures for the top of the report."""
        words = Words(self.scenario)
        figures = plan_metrics(self.scenario, self.plan, self.baseline[1] if self.baseline else None)
        if today := from_today(self.scenario, self.plan):
            figures.append(cash_metric(words, today))
        if isinstance(self.plan, TunedPlan):
            return [figures[0], service_metric(self.plan.delivery), *figures[1:], against_the_model(words, self.plan)]
        return figures + saving_metrics(words, self.plan, rules_of_thumb(self.scenario))

    def against_baseline(self) -> str:
        """Return a sentence that compares the cost with the baseline's, or "" if there is no baseline."""
        if not self.baseline:
            return ""
        change = change_text(Words(self.scenario), self.baseline[1].total_cost, self.plan.total_cost)
        return f"It costs {change} the baseline, {quoted(self.baseline[0].name)}."

    def changed_inputs(self) -> list[list[Any]]:
        """Return a table of the inputs that differ from the baseline's."""
        differences = input_differences(self.baseline[0], self.scenario) if self.baseline else []
        return difference_rows(differences, "Baseline", "Now")

    def stage_rows(self) -> list[list[Any]]:
        """Return the plan's table, with the costliest stage first."""
        header, *rows = plan_rows(self.scenario, self.plan)
        return [header, *sorted(rows, key=lambda row: -row[2])]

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
