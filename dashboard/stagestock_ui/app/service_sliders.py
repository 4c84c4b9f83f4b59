"""The sidebar's service level and safety factor z, which are two views of one value."""

import numpy as np
import streamlit as st

from stagestock import InputError, Scenario, Settings
from stagestock.model import DEFAULT_SERVICE_LEVEL, SETTINGS, network_of, service_level_for, z_for
from stagestock.policy import targets_set_by_changes, with_changes_applied
from stagestock.stock import safety_factors
from stagestock_ui.present.words import percent
from stagestock_ui.state.workspace import Workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.controls import slider, synced


class ServiceSliders:
    """If the end items have different targets, the sliders show the median item's and shift all the factors together.

    Otherwise they set one target for all.
    """

    def __init__(self, space: Workspace) -> None:
        self._space = space
        settings, network = space.scenario.settings, network_of(space.scenario)
        # The end items' safety factors in rising order: as the stages table gives them, and with the settings applied.
        in_table, self._factors = (
            np.sort(safety_factors(network, each)[network.end_items]).tolist() or [z_for(DEFAULT_SERVICE_LEVEL)]
            for each in (Settings(), settings)
        )
        median = len(in_table) // 2
        self._median_in_table = in_table[median]
        self._targets_differ = in_table[-1] - in_table[0] > 0.005 or bool(network.or_zero("fill_rate").any())
        self._overridden = settings.z is not None or settings.service_level is not None
        self._shifts_all = self._targets_differ and not self._overridden
        self._z = self._factors[median]
        if settings.z is not None:
            self._z = settings.z
        elif settings.service_level:
            self._z = z_for(settings.service_level)

    @property
    def replaces_own_targets(self) -> bool:
        """Whether one level stands in for the different targets of the stages table."""
        return self._targets_differ and self._overridden

    def draw(self) -> None:
        """Draw the two sliders, and say which end items have another target than the one shown."""
        help = "How often demand should be covered (the cycle service level)."
        if self._shifts_all:
            help += " It shows the middle end item's, and moves them all together."
        slider(
            "Service level",
            "service_level",
            min(round(100 * service_level_for(self._z), 1), 99.9),
            lambda new: self._move(z_for(new / 100), service_level=round(new / 100, 6)),
            (50.0, 99.9, 0.1),
            format="%.1f%%",
            help=help,
        )
        z = SETTINGS["z"]
        slider(z.label, "z", round(self._z, 2), lambda new: self._move(new, z=new), (0.0, 4.0, 0.01), help=z.help)
        with st.container():
            if note := _set_by_changes(self._space.scenario) or self._own_levels():
                text.aside(note)

    def draw_reset(self) -> None:
        """Draw the control that chooses between the sliders' one level and the levels of the stages table."""
        space = self._space
        with st.container():
            if self._targets_differ:
                synced(
                    st.toggle,
                    "The same level for all",
                    "same_level",
                    self._overridden,
                    lambda on: space.set(z=round(self._z, 6) if on else None, service_level=None, z_shift=0.0),
                    help="On: one level replaces each end item's own level or fill rate. Off: back to the table's.",
                )
            elif self._overridden or space.scenario.settings.z_shift:
                st.button(
                    "Back to the table's level",
                    type="tertiary",
                    icon=":material/restart_alt:",
                    help="Returns to the service level of the stages table.",
                    on_click=lambda: space.set(z=None, service_level=None, z_shift=0.0),
                )

    def _move(self, factor: float, **for_all: float) -> None:
        if self._shifts_all:
            shift = factor - self._median_in_table
            self._space.set(z_shift=round(shift, 6) if abs(shift) > 0.002 else 0.0)
        else:
            self._space.set(z_shift=0.0, **for_all)

    def _own_levels(self) -> str:
        if not self._shifts_all:
            return ""
        low, high = (percent(service_level_for(factor)) for factor in (self._factors[0], self._factors[-1]))
        return "Each end item has its own." if low == high else f"Each end item has its own: {low} to {high}."


def _set_by_changes(scenario: Scenario) -> str:
    """Say how many end items take their target from a named change or a class, if any do."""
    try:
        with_changes_applied(scenario)  # The stages that a change selects are known only if the tables are sound.
        count = targets_set_by_changes(scenario)
    except InputError:
        return ""
    total = len(network_of(scenario).end_items)
    if not count:
        return ""
    whose = "every end item" if count == total else f"{count:,} of the {total:,} end items"
    return f"Classes or named changes set the target of {whose}, whatever these sliders say."
