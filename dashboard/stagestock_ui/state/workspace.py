"""One visitor's scenario, saved at every change, with its history and what they are looking at."""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from stagestock import Fault, InputError, Plan, Scenario, check, limits
from stagestock.errors import quoted
from stagestock.io import File
from stagestock.model import fresh_name
from stagestock_ui.resources import FIRST_EXAMPLE, example
from stagestock_ui.state.saved_scenarios import SavedScenarios
from stagestock_ui.state.store import ConflictError, Entry, StoreError, copy_name, default_store, new_id

UNDO_STEPS = 50

Edit = Callable[[Scenario], Scenario]
"""A function that returns a changed copy of a scenario."""


@dataclass
class Message:
    """A message to show above the page."""

    kind: str
    """The style of its box, such as "info", "warning" or "error"."""
    text: str
    details: list[str] = field(default_factory=list)
    lasting: bool = False
    """Whether it stays until it is dismissed. Other messages are shown once."""


class Workspace:
    """The state of one browser tab: its open scenario, the Undo history and its choices of view."""

    def __init__(self, saved: SavedScenarios, wanted: str | None = None) -> None:
        """Open the saved scenario whose id is `wanted`, or else the newest, or else the opening example."""
        self.saved = saved
        self.id = new_id()
        self.scenario = example(FIRST_EXAMPLE)
        self.past: deque[tuple[str, Scenario]] = deque(maxlen=UNDO_STEPS)
        """The id and content of each scenario that Undo returns to. `future` holds the same for Redo."""
        self.future: list[tuple[str, Scenario]] = []
        self.messages: list[Message] = []
        self.uploads = 0
        """A count that is part of the upload control's key, so raising it empties the control."""
        self.handed_files: list[File] = []
        """Files that were chosen on another page, for the Network page to open."""
        self.selected: str | None = None
        """The name of the selected stage."""
        self.last_good: tuple[Scenario, Plan] | None = None
        """The last scenario that had a plan, and that plan. Pages show it while the present one has none."""
        self.search_longer: Hashable = None
        """The content key of the scenario for which the visitor has asked for a longer search."""
        self.views: dict[Hashable, Any] = {}
        """Choices of what to look at, which are not part of the scenario."""
        self.shown: dict[str, Any] = {}
        """Each synced control's widget key, the value on which it last agreed with the scenario, and its range."""
        # An abandoned run may still be finishing while the next one starts.
        self.lock = threading.RLock()
        self.untouched = True
        """Whether the visitor still has the opening example, unchanged and so not saved."""
        self.awaited: str | None = None
        """The id of the scenario to open when the store's locked file is free, unless the visitor starts work first."""
        self._open_saved(wanted)

    def _open_saved(self, wanted: str | None) -> None:
        """Open the saved scenario with this id, or else the newest."""
        with self.saved.store.lock:
            entries = self.saved.entries()
            self.awaited = (wanted or self.id) if self.saved.store.waiting else None
        self.untouched = not entries
        if entries:
            self.switch(next((entry for entry in entries if entry.id == wanted), entries[0]))
            self.past.clear()

    def attempt(self, edit: Edit) -> list[Fault]:
        """Apply and save an edit, or return the faults that prevent it. An unfinished scenario is accepted."""
        with self.lock:
            try:
                scenario = edit(self.scenario)
            except InputError as error:
                return list(error.faults)
            faults = [fault for fault in check(scenario) if not fault.unfinished]
            if not faults and scenario != self.scenario:
                self._step(self.id, scenario)
                self._save()
            return faults

    def change(self, edit: Edit) -> None:
        """Apply and save an edit, or tell the visitor why it was refused."""
        if faults := self.attempt(edit):
            self.messages.append(Message("error", "That change was not made.", list(map(str, faults))))

    def set(self, **settings: Any) -> None:
        """Change some of the scenario's settings."""
        self.change(lambda scenario: scenario.with_settings(**settings))

    def clear_uploads(self) -> None:
        """Empty every uploader, and end the review of its files."""
        self.uploads += 1
        self.handed_files = []

    def recall(self, key: str, default: Any = None) -> Any:
        """Return a page input that `remember` saved with this scenario, or else `default`."""
        value = self.saved.inputs(self.id).get(key)
        return default if value is None else value

    def remember(self, key: str, value: Any) -> None:
        """Save a page's input beside the scenario, where Undo and downloads do not reach. None forgets it."""
        with self.lock:
            if self.untouched:  # The opening example is not saved yet, so a refresh would not find it again.
                self._save()
            self.saved.write_inputs(self.id, {key: value})

    def open(self, scenario: Scenario, as_update: bool = False) -> None:
        """Start on another scenario, or on its saved twin if there is one. The present scenario stays saved.

        With `as_update`, a newly saved scenario takes over the present one's page inputs.
        """
        with self.lock:
            inputs = self.saved.inputs(self.id) if as_update else {}
            for entry in self.saved.entries():
                if entry.name == scenario.name and self.read(entry, quietly=True) == scenario:
                    return self.switch(entry)
            self._step(new_id(), self._named(scenario, scenario.name))
            self._save()
            self.saved.write_inputs(self.id, inputs)

    def switch(self, entry: Entry) -> None:
        """Open a saved scenario, as a step that can be undone."""
        with self.lock:
            if self.read(entry) is not None:
                self._step(entry.id, self.saved.read_for_editing(entry))

    def read(self, entry: Entry, quietly: bool = False) -> Scenario | None:
        """Return a saved scenario, or None if it cannot be read. Unless `quietly`, tell the visitor why."""
        try:
            return self.saved.read(entry)
        except (InputError, StoreError) as error:
            if not quietly:
                text = f"{quoted(entry.name)} cannot be opened, and has been left as it is."
                self.messages.append(Message("error", text, str(error).splitlines()))
            return None

    def keep_copy(self, scenario: Scenario, label: str, original: str) -> str:
        """Save a copy with `label` added to its name and the page inputs of scenario `original`. Return its id."""
        id = new_id()
        self.saved.write(id, self._named(scenario, copy_name(scenario.name, label)))
        self.saved.write_inputs(id, self.saved.inputs(original))
        return id

    def baseline_id(self) -> str | None:
        try:
            return self.saved.store.baseline(self.saved.workspace)
        except StoreError:
            return None

    def baseline(self) -> Scenario | None:
        """Return the scenario that the others are compared with, if there is one that can be read."""
        id = self.baseline_id()
        return next((self.read(entry, quietly=True) for entry in self.saved.entries() if entry.id == id), None)

    def set_baseline(self, id: str | None) -> None:
        try:
            self.saved.store.set_baseline(self.saved.workspace, id)
        except StoreError as error:
            self.messages.append(Message("error", str(error)))

    def keep_as_baseline(self) -> None:
        """Save a copy of the present scenario, and make it the baseline."""
        with self.lock:
            self._save()
            self.set_baseline(self.keep_copy(self.scenario, "baseline", self.id))

    def delete(self, entry: Entry) -> None:
        """Delete a saved scenario. If it is open, move to the newest other one, or to an empty scenario."""
        with self.lock:
            try:
                self.saved.store.delete(self.saved.workspace, entry.id)
            except StoreError as error:
                self.messages.append(Message("error", str(error)))
                return
            if entry.id == self.id:
                self._step(new_id(), Scenario())
                for other in self.saved.entries()[:1]:
                    self.switch(other)
                    self.past.pop()

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def catch_up(self) -> None:
        """Show what another tab has saved meanwhile, or what a locked file held."""
        with self.lock:
            if self.awaited:
                self._open_saved(self.awaited)
            if (entry := self.saved.changed_elsewhere(self.id)) and self.read(entry) is not None:
                if name := self.saved.conflict_copy(self.id):
                    self._report_conflict(name)
                self.switch(entry)
                self.messages.append(
                    Message("info", "This scenario was changed in another tab, and that version is shown.")
                )

    def _travel(self, source: Any, other: Any) -> None:
        """Return to the last state in `source`, and put the present one on `other`."""
        with self.lock:
            if source:
                other.append((self.id, self.scenario))
                self._show(*source.pop())
                self._save()

    def _step(self, id: str, scenario: Scenario) -> None:
        """Show a scenario, and record the present one for Undo."""
        if (id, scenario) != (self.id, self.scenario):
            self.past.append((self.id, self.scenario))
        self.future.clear()
        self._show(id, scenario)

    def _show(self, id: str, scenario: Scenario) -> None:
        if id != self.id:
            self.selected = self.last_good = None
        self.id, self.scenario = id, scenario
        self.untouched = False
        self.awaited = None

    def _save(self) -> None:
        """Save the present scenario. If another tab has changed it, carry on in a copy."""
        self.untouched = False
        self.awaited = None
        try:
            self.saved.write(self.id, self.scenario)
        except ConflictError:
            inputs = self.saved.inputs(self.id)
            self.id = new_id()
            self.saved.write_inputs(self.id, inputs)
            self.scenario = self._named(self.scenario, copy_name(self.scenario.name))
            self.saved.write(self.id, self.scenario)
            self._report_conflict(self.scenario.name)

    def _report_conflict(self, name_of_copy: str) -> None:
        text = f"Another tab had changed this scenario, so your version is saved as {quoted(name_of_copy)}."
        self.messages.append(Message("warning", f"{text} Both are under Network, Saved scenarios.", lasting=True))

    def _named(self, scenario: Scenario, name: str) -> Scenario:
        """Return the scenario under this name, with a number added if a saved scenario has it already."""
        taken = {entry.name for entry in self.saved.entries()}
        if name in taken:
            name = fresh_name(name[: limits.NAME_LENGTH - 8].strip(), taken)
        return replace(scenario, name=name)


def workspace() -> Workspace:
    """Return this browser tab's workspace. On the first run, open the one that the address names."""
    if "workspace" not in st.session_state:
        enter(st.query_params.get("workspace"), st.query_params.get("scenario"))
    return st.session_state.workspace


def enter(workspace_id: str | None, scenario_id: str | None) -> None:
    """Move this browser tab to a workspace, or to a new one, and open one of its scenarios."""
    st.session_state.workspace = Workspace(SavedScenarios(default_store(), workspace_id), scenario_id)
