"""The commands of `stagestock`. A command's docstring is its help text."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import stagestock
from stagestock import InputError, Plan, Scenario, Trial
from stagestock.analysis.targets import HIGHEST, LOWEST, MEASURES, WEIGHTS
from stagestock.errors import FaultCode, refusal
from stagestock.model import DEMAND_KINDS
from stagestock.parameters import LAYOUTS, OWN_LAYOUT, parameter_warnings, stream_parameters, why_schedule_is_too_long
from stagestock.planning import TIME_LIMIT, AnyPlan, Solver
from stagestock.tuning import LABEL, chosen_plan
from stagestock_ui.cli.launch import launch
from stagestock_ui.cli.options import parse_class_limits, parse_share, save_scenario, takes_scenario
from stagestock_ui.cli.output import emit, prepare_streams, terminal_progress, write, write_table
from stagestock_ui.present.delivery_table import tuning_verdict
from stagestock_ui.present.narrative import dated_text
from stagestock_ui.present.plan_table import has_schedule, plan_rows_by_phase
from stagestock_ui.present.replay_table import policy_rows, replay_method, replay_verdict
from stagestock_ui.present.simulation_table import service_rows, verdict
from stagestock_ui.present.targets_table import losers_text, target_rows, targets_method, targets_verdict
from stagestock_ui.present.timeline_table import POLICY_NAMES, cost_rows, distinct_policies
from stagestock_ui.present.words import ON_HAND_COST, SAFETY_STOCK_COST, Words, percent


class _Command(TyperCommand):
    """A command whose help shows nothing after a switch. Typer would show `<bool>`, even after its own --help."""

    def get_params(self, context: Any) -> Any:
        parameters = super().get_params(context)
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Group(TyperGroup, _Command):
    """The same for the top level."""


app = typer.Typer(cls=_Group, add_completion=False, pretty_exceptions_enable=False)


def _scenario_command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command that works on a scenario, which the shared options load for it."""
    epilog = "PATH is a folder of CSV files, a workbook, or CSV or JSON files."
    return app.command(cls=_Command, epilog=epilog)(takes_scenario(function))


def _trial_option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Simulation")


def _target_option(help: str, metavar: str) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Targets")


TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="Take the best plan so far after this long.")]
Output = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the result to this .csv, .xlsx or .json file.")
]
Parameters = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write planning parameters for an ERP to this .csv or .xlsx file.")
]
Layout = Annotated[
    str, typer.Option(metavar="NAME", help=f"The columns of --parameters: {', '.join([OWN_LAYOUT, *LAYOUTS])}.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="PORT", help="Default: the first free from 8501.")
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="0.0.0.0 opens it to your network, with no login.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A proxy's host name to answer to. Repeatable.")
    ] = None,
    base_path: Annotated[str, typer.Option(metavar="PATH", help="Serve under this path, as in tools/stock.")] = "",
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    """Where in a supply chain to hold safety stock, and how much. With no command, opens the dashboard."""
    if version:
        print(f"stagestock {metadata.version('stagestock')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        launch(host, port, browser=not no_browser, allowed_hosts=allow_host or (), base_path=base_path)


def _write_parameters(path: Path, plan: Plan, layout: str) -> list[str]:
    """Write the planning parameters, and their schedule if they change. Return what the user should know."""
    write_table(path, "Planning parameters", stream_parameters(plan, layout=layout))
    notices = parameter_warnings(plan)
    if has_schedule(plan):
        schedule = path.with_stem(f"{path.stem}-schedule")
        if path.suffix.lower() != ".csv" and (obstacle := why_schedule_is_too_long(plan)):
            schedule = schedule.with_suffix(".csv")
            notices.append(f"{obstacle} So it is written as CSV.")
        write_table(schedule, "Parameter schedule", stream_parameters(plan, layout=layout, schedule=True))
        notices.append(f"The parameters are those of day 1. Their later changes are in {schedule}.")
    return notices


def _with_notices(plan: AnyPlan, notices: list[str]) -> AnyPlan:
    return plan.changed(notices=(*plan.notices, *notices))


@_scenario_command
def solve(
    scenario: Scenario,
    time_limit: TimeLimit = TIME_LIMIT,
    output: Output = None,
    parameters: Parameters = None,
    layout: Layout = OWN_LAYOUT,
    json: Json = False,
) -> None:
    """Print the cheapest placement of safety stock."""
    plan = stagestock.solve(scenario, time_limit=time_limit)
    proof = "proven optimal" if plan.optimal else f"best found; a gap of {percent(plan.gap)} to the lower bound"
    summary = f"{SAFETY_STOCK_COST}: {Words(scenario).money(plan.total_cost)} a year ({proof})"
    if plan.phases:
        summary += ", as a mean over the phases"
    if plan.dated:
        summary += f"\n{dated_text(plan)}"
    if parameters:
        plan = _with_notices(plan, _write_parameters(parameters, chosen_plan(scenario, lambda _: plan), layout))
    if scenario.settings.tuning != "none":
        summary += (
            "\nThis is the model's plan. The scenario asks for tuned stock, which tune prints and --parameters writes."
        )
    emit(lambda: plan.to_dict(full=True), plan.notices, plan_rows_by_phase(scenario, plan), summary, output, json)


@_scenario_command
def timeline(scenario: Scenario, time_limit: TimeLimit = TIME_LIMIT, output: Output = None, json: Json = False) -> None:
    """Print the cost, period by period, of the ways to move through the phases or the outlook's year."""
    result = stagestock.timeline(scenario, time_limit=time_limit)
    money = Words(scenario).money
    lines = [
        f"{POLICY_NAMES[name]}: {money(policy.mean_cost)} a year ({percent(result.penalty(name), True)})"
        for name, policy in distinct_policies(result).items()
    ]
    emit(result.to_dict, result.notices, cost_rows(scenario, result), "\n".join(lines), output, json)


@_scenario_command
def simulate(
    scenario: Scenario,
    periods: Annotated[
        int, _trial_option("Periods in a run. Phases, a history or the outlook set their own.", "N")
    ] = Trial.periods,
    replications: Annotated[int, _trial_option("More runs give narrower margins.", "N")] = Trial.replications,
    seed: Annotated[int, _trial_option("The same seed gives the same result.", "N")] = Trial.seed,
    demand: Annotated[str, _trial_option(f"One of: {', '.join(DEMAND_KINDS)}.", "KIND")] = Trial.demand,
    expedite: Annotated[bool, _trial_option("Expedite shortfalls, or let them delay later stages.")] = Trial.expedite,
    phase: Annotated[str | None, _trial_option("Run this phase alone.", "NAME")] = None,
    mean_factor: Annotated[float, _trial_option("Scale demand, but not the plan.", "FACTOR")] = Trial.mean_factor,
    std_factor: Annotated[float, _trial_option("Scale demand's deviation likewise.", "FACTOR")] = Trial.std_factor,
    erp: Annotated[
        bool,
        typer.Option("--erp", help="Play the planning parameters in a nightly ERP run.", rich_help_panel="Simulation"),
    ] = False,
    time_limit: TimeLimit = TIME_LIMIT,
    output: Output = None,
    json: Json = False,
) -> None:
    """Play the plan against random demand, and print the service that it gives."""
    trial = Trial(
        periods=periods,
        replications=replications,
        seed=seed,
        demand=demand,
        expedite=expedite and not erp,
        erp=erp,
        phase=phase,
        mean_factor=mean_factor,
        std_factor=std_factor,
    )
    if scenario.settings.tuning != "none" and len(scenario.phases) > 1 and phase is None and not erp:
        raise refusal(
            "Tuned stock is simulated one phase at a time.", "Name a phase.", "--phase", code=FaultCode.MISSING
        )
    solver = partial(chosen_plan, solve=Solver(time_limit).solve)
    result = stagestock.simulate(scenario, trial, time_limit=time_limit, solver=solver)
    emit(result.to_dict, result.notices, service_rows(result), verdict(result, trial), output, json)


@_scenario_command
def replay(
    scenario: Scenario,
    periods: Annotated[
        int | None, _trial_option("How many of the history's last periods to count. Default: a year.", "N")
    ] = None,
    every: Annotated[int | None, _trial_option("Periods between plans. Default: about 12 plans in all.", "N")] = None,
    time_limit: TimeLimit = TIME_LIMIT,
    output: Output = None,
    json: Json = False,
) -> None:
    """Plan at past dates on what was known then, and print the service on the sales that followed."""
    with terminal_progress("Replaying") as progress:
        result = stagestock.replay(scenario, periods=periods, every=every, time_limit=time_limit, progress=progress)
    words = Words(scenario)
    summary = f"{replay_verdict(result, words)}\n{replay_method(result)}"
    emit(result.to_dict, result.notices, policy_rows(result, words), summary, output, json)


@_scenario_command
def tune(
    scenario: Scenario,
    demand: Annotated[str | None, _trial_option(f"One of: {', '.join(DEMAND_KINDS)}.", "KIND")] = None,
    spread: Annotated[
        bool | None, _trial_option("Let every stage hold stock, not only those that the model chose.")
    ] = None,
    seed: Annotated[int, _trial_option("The same seed gives the same plan.", "N")] = Trial.seed,
    time_limit: TimeLimit = TIME_LIMIT,
    output: Output = None,
    parameters: Parameters = None,
    layout: Layout = OWN_LAYOUT,
    json: Json = False,
) -> None:
    """Print the stock that delivers the promised service with no expediting."""
    with terminal_progress("Tuning") as progress:
        plan = stagestock.tune(
            scenario, demand=demand, spread=spread, seed=seed, time_limit=time_limit, progress=progress
        )
    words = Words(scenario)
    summary = f"{ON_HAND_COST}: {words.money(plan.delivery.whole_cost)} a year ({LABEL})\n{tuning_verdict(words, plan)}"
    if plan.dated:
        summary += f"\n{dated_text(plan)}"
    if parameters:
        plan = _with_notices(plan, _write_parameters(parameters, plan, layout))
    emit(lambda: plan.to_dict(full=True), plan.notices, plan_rows_by_phase(scenario, plan), summary, output, json)


@_scenario_command
def targets(
    scenario: Scenario,
    overall: Annotated[str | None, _target_option("The overall level to reach, such as 95%.", "LEVEL")] = None,
    budget: Annotated[float | None, _target_option("The yearly cost of safety stock to keep to.", "COST")] = None,
    weight: Annotated[str, _target_option("What an end item counts by.", "|".join(WEIGHTS))] = "units",
    measure: Annotated[str, _target_option(f"The kind of target: {' or '.join(MEASURES)}.", "KIND")] = "service_level",
    lowest: Annotated[str, _target_option("The lowest target for any end item.", "LEVEL")] = percent(LOWEST),
    highest: Annotated[str, _target_option("The highest target for any end item.", "LEVEL")] = percent(HIGHEST),
    class_lowest: Annotated[
        list[str] | None, _target_option("The lowest for a class, as in A=95%. Repeatable.", "CLASS=LEVEL")
    ] = None,
    class_highest: Annotated[
        list[str] | None, _target_option("The highest for a class, as in CZ=90%. Repeatable.", "CLASS=LEVEL")
    ] = None,
    save: Annotated[
        Path | None, _target_option("Write the scenario with the chosen targets to this file.", "FILE")
    ] = None,
    time_limit: TimeLimit = TIME_LIMIT,
    output: Output = None,
    parameters: Parameters = None,
    layout: Layout = OWN_LAYOUT,
    json: Json = False,
) -> None:
    """Print the end items' targets that reach an overall level most cheaply, or do most within a budget."""
    if (overall is None) == (budget is None):
        code = FaultCode.MISSING if overall is None else FaultCode.CONFLICT
        raise refusal("Targets need one goal.", "Give either --overall, as in --overall 95%, or --budget.", code=code)
    with terminal_progress("Choosing targets") as progress:
        chosen = stagestock.choose_targets(
            scenario,
            overall=None if overall is None else parse_share(overall, "--overall"),
            budget=budget,
            weight=weight,
            measure=measure.replace("-", "_"),
            lowest=parse_share(lowest, "--lowest"),
            highest=parse_share(highest, "--highest"),
            class_limits=parse_class_limits(class_lowest or [], class_highest or []),
            time_limit=time_limit,
            progress=progress,
        )
    if save:
        save_scenario(chosen.scenario, save)
    if parameters:
        notices = _write_parameters(parameters, chosen_plan(chosen.scenario, lambda _: chosen.plan), layout)
        chosen = replace(chosen, notices=(*chosen.notices, *notices))
    words = Words(scenario)
    lines = [targets_verdict(chosen, words), losers_text(chosen), targets_method(chosen)]
    if scenario.settings.tuning != "none":
        lines.append("These costs are the model's. The scenario asks for tuned stock, which --parameters writes.")
    all_notices = (*chosen.notices, *chosen.plan.notices)
    emit(chosen.to_dict, all_notices, target_rows(chosen, chosen.items, words), "\n".join(lines), output, json)


@_scenario_command
def report(
    scenario: Scenario,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The .html or .xlsx file to write.")],
    baseline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scenario to compare with, under its own settings.")
    ] = None,
    time_limit: TimeLimit = TIME_LIMIT,
) -> None:
    """Write a report of the plan, as one HTML file or as a workbook."""
    # Plotly is slow to import, and the other commands do without it.
    from stagestock_ui.reports.content import Report
    from stagestock_ui.reports.page import report_page
    from stagestock_ui.reports.workbook import report_workbook

    def content() -> Report:
        return Report.chosen(scenario, stagestock.load(baseline) if baseline else None, Solver(time_limit).solve)

    write(output, {".html": lambda: report_page(content()), ".xlsx": lambda: report_workbook(content())})
    print(f"Wrote {output}")


def main() -> None:
    """Run the command line. On bad input, print every fault and exit with status 2."""
    prepare_streams()
    try:
        app(prog_name="stagestock")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
