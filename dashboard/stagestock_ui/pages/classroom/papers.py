"""The lesson that recomputes published results and shows them beside the printed figures."""

import functools

import pandas as pd
import streamlit as st

from stagestock import solve
from stagestock.io import ReadOptions, read_files
from stagestock_ui.pages.classroom.published_results import RESULTS, ResultRow
from stagestock_ui.resources import page_path
from stagestock_ui.state.solving import progress_bar, waited_for
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import choice
from stagestock_ui.widgets.display import table
from stagestock_ui.widgets.upload import uploaded_files

REAL_CHAINS, OURS = "Real company chains", "Computed here"
PUBLISHED_COSTS = {
    "02": 9_510_000,
    "04": 49_000,
    "13": 6_090_000,
    "17": 1_090_000,
    "25": 1_140_000,
    "34": 864_000,
    "35": 1_790_000,
}
"""The optimal costs that Humair and Willems (2011) give for the chains of Willems (2008), by chain number."""


@functools.cache
def _computed_rows(name: str) -> list[ResultRow]:
    return list(RESULTS[name].rows())


def _side_by_side(rows: list[ResultRow], printed_title: str = "Printed") -> None:
    """Tabulate the printed and computed figures. Costs and percentages share a column, so all get two decimals."""
    frame = pd.DataFrame(rows, columns=["Result", printed_title, OURS]).astype({printed_title: float, OURS: float})
    frame["Difference"] = (frame[OURS] - frame[printed_title]).round(2) + 0.0  # Adding zero turns -0.00 into 0.00.
    config = {title: st.column_config.NumberColumn(format="%,.2f", width=115) for title in frame.columns[1:]}
    config["Result"] = st.column_config.TextColumn(width=540)
    st.dataframe(frame, hide_index=True, column_config=config, placeholder="")


def papers() -> None:
    """Show the chosen published result, and offer to open its scenario."""
    help = "Each result is computed when you open it."
    name = choice("Result", "paper", [*RESULTS, REAL_CHAINS], "Two stages, the penalty", help=help, width=340)
    if name == REAL_CHAINS:
        _real_chains()
        return
    result = RESULTS[name]
    text.answer(f"{result.source}. {result.remark}")
    help = "Your own scenario stays saved."
    if result.scenario and st.button("Open this scenario on its page", type="primary", help=help):
        workspace().open(result.scenario())
        st.switch_page(page_path(result.page))
    rows = waited_for("Computing", lambda: _computed_rows(name))
    _side_by_side(rows, result.printed_title)
    if any(printed is None for _, printed, _ in rows):
        text.aside("A blank means that the source draws the figure, does not give it, or is not quoted here.")


def _real_chains() -> None:
    """Show the published costs of the Willems chains, and compute them too if the user uploads the workbook."""
    text.answer(
        "Humair and Willems (2011) give optimal costs for the 38 company chains of Willems (2008). These seven use "
        "the same lead times as we do; they are quoted second-hand, and the holding rate of 35% is inferred."
    )
    help = "The data set belongs to its author and is not shipped. It comes with Willems's paper in M&SOM 10(1)."
    files = uploaded_files(workspace(), "Upload the Willems workbook to compute them", help)
    if not files:
        table([["Chain", "Published cost"], *([chain, float(cost)] for chain, cost in PUBLISHED_COSTS.items())])
        return

    def row(chain: str) -> ResultRow:
        scenario = read_files(files, ReadOptions(chain=chain)).result()
        plan = solve(scenario.with_settings(holding_rate=0.35, fixed_lead_times=True))
        return f"Chain {chain}", PUBLISHED_COSTS[chain], plan.total_cost

    with progress_bar("Solving the chains") as work:
        rows = work.each(list(PUBLISHED_COSTS), row, _side_by_side)
    _side_by_side(rows)
