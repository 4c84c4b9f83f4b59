"""One visitor's scenario, its history of changes, and what they have selected."""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from stagestock import InputError, Plan, Scenario, check
from stagestock_ui.resources import FIRST_EXAMPLE, example

UNDO_STEPS = 50


@dataclass
class Message:
    kind: str
    text: str
    details: list[str] = field(default_factory=list)


class Workspace:
    def __init__(self) -> None:
        self.scenario = example(FIRST_EXAMPLE)
        self.opened = 0
        """Counts the scenarios opened, so that views know when to start afresh."""
        self.uploads = 0
        self.selected: str | None = None
        self.messages: list[Message] = []
        self.last_good: tuple[Scenario, Plan] | None = None
        self.search_longer: Hashable = None
        self.shown: dict[str, Any] = {}
        """The value that each bound control last agreed with the scenario on."""
        self.views: dict[str, Any] = {}
        """Choices of what to look at, which are no part of the scenario."""
        self.past: deque[Scenario] = deque(maxlen=UNDO_STEPS)
        self.future: list[Scenario] = []
        # An abandoned run may still be finishing while the next one starts.
        self.lock = threading.RLock()

    def change(self, edit: Callable[[Scenario], Scenario]) -> None:
        self.attempt(edit)

    def attempt(self, edit: Callable[[Scenario], Scenario]) -> bool:
        """Apply an edit, unless it makes the scenario wrong; merely unfinished is fine."""
        with self.lock:
            try:
                scenario = edit(self.scenario)
                if faults := [fault for fault in check(scenario) if not fault.unfinished]:
                    raise InputError(faults)
            except InputError as error:
                self.messages.append(Message("error", "That change was not made.", str(error).splitlines()))
                return False
            if scenario != self.scenario:
                self.past.append(self.scenario)
                self.future.clear()
                self.scenario = scenario
            return True

    def set(self, **settings: Any) -> None:
        self.change(lambda scenario: scenario.with_settings(**settings))

    def open(self, scenario: Scenario) -> None:
        if self.attempt(lambda _: scenario):
            self.opened += 1
            self.selected = self.last_good = None

    def undo(self) -> None:
        if self.past:
            self.future.append(self.scenario)
            self.scenario = self.past.pop()

    def redo(self) -> None:
        if self.future:
            self.past.append(self.scenario)
            self.scenario = self.future.pop()


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state.workspace = Workspace()
    return st.session_state.workspace
