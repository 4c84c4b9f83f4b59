"""The sidebar: Undo and Redo, the scenario's main sliders, and its rarer settings, which are folded away."""

import streamlit as st

from stagestock import Scenario, Settings
from stagestock.model import SETTINGS
from stagestock_ui.app.service_sliders import ServiceSliders
from stagestock_ui.present.words import Words, percent
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import setting_slider, slider, synced
from stagestock_ui.widgets.forecast_horizon import SOURCES, horizon_slider
from stagestock_ui.widgets.outlook_choice import could_follow_outlook

USUAL_FILL_RATE = 0.98
DISTRIBUTION_NAMES = {None: "Each end item's own", "normal": "Normal", "gamma": "Gamma", "whole": "Whole units"}


def sidebar(space: Workspace) -> None:
    """Draw the scenario's controls. Folded settings that are in use are named beneath the fold."""
    with st.sidebar:
        _name_and_undo(space)
        service = ServiceSliders(space)
        service.draw()
        setting_slider("beta", (0.05, 1.0, 0.01))
        _holding_rate(space)
        with st.expander("More settings"):
            service.draw_reset()
            _fill_rate(space)
            horizon_slider(space, "forecast_horizon")
            _pooling(space)
            _distribution(space)
        with st.container():
            if in_use := _folded_in_use(space.scenario, service.replaces_own_targets):
                text.aside(f"In use: {'; '.join(in_use)}.")


def _folded_in_use(scenario: Scenario, one_level_for_all: bool) -> list[str]:
    """Describe each folded setting that is away from its default."""
    settings = scenario.settings
    in_use = ["the same level for all"] if one_level_for_all else []
    if settings.fill_rate is not None:
        in_use.append(f"a fill rate of {percent(settings.fill_rate)}")
    if settings.uses_forecast:
        source = SOURCES[settings.forecast_source]
        forecast = source[0].lower() + source[1:]
        if settings.forecast_source == "horizon":
            forecast = f"a forecast horizon of {Words(scenario).time(settings.forecast_horizon)}"
        in_use.append(f"{forecast}, in place of the outlook" if could_follow_outlook(scenario) else forecast)
    if settings.correlation:
        in_use.append(f"a correlation of {settings.correlation:g}")
    elif settings.pooling != Settings().pooling:
        in_use.append(f"pooling of {settings.pooling:g}")
    if settings.distribution:
        in_use.append(f"demand as {DISTRIBUTION_NAMES[settings.distribution].lower()}")
    return in_use


def _name_and_undo(space: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        text.sentence(space.scenario.name)
        st.button(
            "Undo",
            type="tertiary",
            disabled=not space.past,
            on_click=space.undo,
            help="Take back the last change, on any page. That includes opening a file or an example.",
        )
        st.button(
            "Redo", type="tertiary", disabled=not space.future, on_click=space.redo, help="Make the change again."
        )


def _holding_rate(space: Workspace) -> None:
    slider(
        "Holding rate (a year)",
        "holding_rate",
        round(100 * space.scenario.settings.holding_rate, 6),
        lambda new: space.set(holding_rate=new / 100),
        (1.0, text.HIGHEST_PERCENT, 1.0),
        format="%g%%",
        help=SETTINGS["holding_rate"].help,
    )


def _fill_rate(space: Workspace) -> None:
    column = SETTINGS["fill_rate"]
    rate = space.scenario.settings.fill_rate
    synced(
        st.toggle,
        "Aim for a fill rate",
        "by_fill_rate",
        rate is not None,
        lambda on: space.set(fill_rate=USUAL_FILL_RATE if on else None),
        help=column.help,
    )
    with st.container():
        if rate is not None:
            slider(
                column.label,
                column.name,
                round(100 * rate, 6),
                lambda new: space.set(fill_rate=round(new / 100, 6)),
                (50.0, 99.9, 0.1),
                format="%.1f%%",
                help=column.help,
            )


def _pooling(space: Workspace) -> None:
    correlation = space.scenario.settings.correlation
    help = SETTINGS["pooling"].help
    if correlation:
        help = f"A correlation of {correlation:g} is in use instead: see Forecast."
    setting_slider("pooling", (1.0, 3.0, 0.05), disabled=bool(correlation), help=help)


def _distribution(space: Workspace) -> None:
    synced(
        st.selectbox,
        "Demand distribution",
        "distribution",
        DISTRIBUTION_NAMES[space.scenario.settings.distribution],
        lambda new: space.set(distribution=next(key for key, name in DISTRIBUTION_NAMES.items() if name == new)),
        options=list(DISTRIBUTION_NAMES.values()),
        help="Gamma suits lumpy demand, and whole units suit slow movers. A history picks each item's own.",
    )
