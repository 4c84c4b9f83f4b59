"""The Plan page's main download: the planning parameters of a plan that delivers its service."""

from typing import Any

import streamlit as st

from stagestock import TunedPlan
from stagestock.io import table_workbook
from stagestock.parameters import parameter_rows
from stagestock_ui.pages.plan.tables import chosen_layout
from stagestock_ui.present.words import file_stem
from stagestock_ui.state.cache import content_key
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets.current_plan import CurrentPlan
from stagestock_ui.widgets.display import download_button

LABEL, TUNED_LABEL = "Parameters for your ERP", "Tuned parameters for your ERP"
WANTED = "parameters wanted for"
"""The key, in the workspace's views, of the scenario whose parameters the user asked for before they were ready."""
# The button may be drawn a moment after this script runs. If the script fails, the user can still click it.
CLICK_DOWNLOAD = """export default function () {
  const timer = setInterval(() => {
    const button = document.querySelector(".st-key-main_download button");
    if (button) clearInterval(timer), button.click();
  }, 100);
  return () => clearInterval(timer);
}"""


def main_download(slot: Any, result: CurrentPlan, needs_tuning: bool | None) -> None:
    """Draw the button in `slot`. `needs_tuning` is None until the plan has been simulated.

    A click on a plan that falls short tunes it first. The page then shows the tuned plan, and the download starts.
    """
    space, content = workspace(), content_key(result.scenario)
    is_wanted = space.views.get(WANTED) == content
    if needs_tuning and is_wanted:
        space.set(tuning="placed")
        st.rerun()
    if needs_tuning is False and not result.stale:
        with slot.container(horizontal=True, width="content"):
            _download(result)
            if space.views.pop(WANTED, None) == content:
                if isinstance(result.plan, TunedPlan):
                    st.toast("The model's plan fell short, so the download and this page have the tuned stock.")
                with st.container(key="download_starter"):
                    st.components.v2.component("stagestock_download_starter", js=CLICK_DOWNLOAD)()
        return
    help = "The reorder points of every stage. The download starts when the plan's service has been checked."
    if needs_tuning:
        help = "With no expediting, this plan misses its service target. This tunes the stock, and then downloads it."
    slot.button(
        TUNED_LABEL if needs_tuning else LABEL,
        key=f"want_parameters_{needs_tuning}",
        type="primary",
        icon=":material/download:",
        help=help,
        disabled=result.stale,
        on_click=lambda: space.views.update({WANTED: content}),
    )


def _download(result: CurrentPlan) -> None:
    layout = chosen_layout()
    download_button(
        TUNED_LABEL if isinstance(result.plan, TunedPlan) else LABEL,
        lambda: table_workbook("Planning parameters", parameter_rows(result.plan, layout=layout)),
        f"{file_stem(result.scenario.name)}-planning-parameters.xlsx",
        "The reorder points of every stage on day 1, for Excel. The tab Planning parameters has CSV, other systems' "
        "columns, and later changes.",
        key="main_download",
        type="primary",
    )
