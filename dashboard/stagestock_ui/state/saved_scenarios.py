"""One browser tab's view of its workspace's saved scenarios."""

import re
import secrets
from collections.abc import Mapping
from typing import Any

from stagestock import Scenario
from stagestock_ui.state.store import Entry, Store, StoreError

ID = re.compile(r"[\w-]{22}", re.ASCII)
KEPT = 8


def new_id() -> str:
    return secrets.token_urlsafe(16)


class SavedScenarios:
    def __init__(self, store: Store, workspace: str | None) -> None:
        self.store = store
        self.workspace = workspace if workspace and ID.fullmatch(workspace) else new_id()
        self.failure = ""
        """Why the last save failed, if it did."""
        self._revisions: dict[str, int] = {}
        """The revision of each scenario that this tab's own edits rest on."""
        self._content: dict[str, tuple[int, Scenario]] = {}
        self._inputs: dict[str, dict[str, Any]] = {}

    def entries(self) -> list[Entry]:
        try:
            return self.store.entries(self.workspace)
        except StoreError as error:
            self.failure = str(error)
            return []

    def read(self, entry: Entry) -> Scenario:
        if self._content.get(entry.id, (None,))[0] != entry.revision:
            scenario, revision = self.store.load(self.workspace, entry.id)
            self._keep(entry.id, revision, scenario)
        return self._content[entry.id][1]

    def take(self, entry: Entry) -> Scenario:
        """Read a scenario in order to edit it."""
        scenario = self.read(entry)
        self._revisions[entry.id] = self._content[entry.id][0]
        return scenario

    def overtaken(self, id: str) -> Entry | None:
        """The scenario's entry, if another tab has saved it since this one did."""
        return next((e for e in self.entries() if e.id == id and e.revision != self._revisions.get(id)), None)

    def write(self, id: str, scenario: Scenario) -> None:
        """Raises `ConflictError` rather than write over another tab's work."""
        revision = self._revisions.get(id, 0)
        known, stored = self._content.get(id, (None, None))
        try:
            self._revisions[id] = self.store.save(
                self.workspace, id, scenario, revision, stored if known == revision else None
            )
        except StoreError as error:
            self.failure = str(error)
        else:
            self.failure = ""
            self._keep(id, self._revisions[id], scenario)

    def inputs(self, id: str) -> dict[str, Any]:
        if id not in self._inputs:
            try:
                self._inputs[id] = self.store.inputs(self.workspace, id)
            except StoreError as error:
                self.failure = str(error)
                return {}
        return self._inputs[id]

    def write_inputs(self, id: str, inputs: Mapping[str, Any]) -> None:
        """They hold in this tab even if they cannot be saved."""
        self._inputs[id] = {**self.inputs(id), **inputs}
        try:
            self.store.set_inputs(self.workspace, id, inputs)
        except StoreError as error:
            self.failure = str(error)

    def _keep(self, id: str, revision: int, scenario: Scenario) -> None:
        self._content.pop(id, None)
        self._content[id] = (revision, scenario)
        if len(self._content) > KEPT:
            del self._content[next(iter(self._content))]
