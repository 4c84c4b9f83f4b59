"""Saved scenarios, in one SQLite file in the user's data folder.

A workspace is one visitor's group of scenarios, named by an id that cannot be guessed. Each save gives a scenario a
new revision number, and is refused if the revision that it replaces is no longer the latest.

If another program locks the file, the store works in memory, where it holds only what has been saved since. A thread
keeps trying the file. When the file is free, that thread merges the work into it and the store returns to it.
"""

import functools
import json
import os
import secrets
import sqlite3
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from stagestock import Scenario, limits
from stagestock.aliases import Result
from stagestock.io import ReadOptions, is_cut_alike, join_parts, json_parts, read_json, read_native

VERSION = 1
LOCK_WAIT_SECONDS = 1.0
"""How long a page waits for a locked file before the store moves to memory. It waits once for each lock."""
RETRY_SECONDS = 0.5

# A scenario is kept as the top-level parts of its JSON file, so a slider does not rewrite its tables. A long table of
# stages is kept in pieces, so a pin rewrites only one.
SCHEMA = (
    """CREATE TABLE scenarios (id TEXT PRIMARY KEY, workspace TEXT NOT NULL, name TEXT NOT NULL,
       stages INTEGER NOT NULL, revision INTEGER NOT NULL, saved REAL NOT NULL)""",
    "CREATE INDEX by_workspace ON scenarios (workspace, saved)",
    "CREATE TABLE parts (scenario TEXT NOT NULL, key TEXT NOT NULL, json TEXT NOT NULL, PRIMARY KEY (scenario, key))",
    "CREATE TABLE baselines (workspace TEXT PRIMARY KEY, scenario TEXT NOT NULL)",
    f"PRAGMA user_version = {VERSION}",
)
# This table is added to any file that lacks it. Older releases ignore it, so the version does not change.
INPUTS = """CREATE TABLE IF NOT EXISTS inputs (workspace TEXT NOT NULL, scenario TEXT NOT NULL, key TEXT NOT NULL,
            json TEXT NOT NULL, PRIMARY KEY (workspace, scenario, key))"""
# Unlike REPLACE, an update that keeps the length writes only the pages that differ.
WRITE_PART = "INSERT INTO parts VALUES (?, ?, ?) ON CONFLICT (scenario, key) DO UPDATE SET json = excluded.json"
COPY_INPUTS = "INSERT INTO inputs SELECT workspace, ?, key, json FROM inputs WHERE workspace = ? AND scenario = ?"

Statement = tuple[str, Sequence[Any]]
"""An SQL statement and its parameters."""


class StoreError(Exception):
    """Nothing can be saved or opened. The message tells the user why."""


class LockedError(StoreError):
    """Another program holds a lock on the file, so a later attempt may succeed."""


class ConflictError(Exception):
    """Someone else has saved the scenario since it was read."""


class Entry(NamedTuple):
    """A saved scenario as it is listed, without its content."""

    id: str
    workspace: str
    name: str
    stages: int
    revision: int
    saved: float
    """When it was saved, in seconds since the epoch."""


def new_id() -> str:
    """Return an id for a workspace or a scenario, of 22 characters that cannot be guessed."""
    return secrets.token_urlsafe(16)


def copy_name(name: str, label: str = "") -> str:
    """Return the name for a copy of a scenario. The default label marks a copy that was made to avoid a conflict."""
    return f"{name[: limits.NAME_LENGTH - 40]} ({label or time.strftime('other tab, %H:%M')})"


class Store:
    """The saved scenarios of all workspaces. Threads may share it, and any method may raise `StoreError`."""

    def __init__(self, path: Path | None) -> None:
        """Open or create the file. With no path, the store lasts only as long as the process."""
        self.path = path
        self.lock = threading.RLock()
        self.warning = ""
        """Why the store is in memory and not in its file, if it is."""
        self.waiting = False
        """Whether the store is in memory only until its file is unlocked."""
        self.conflict_copies: dict[int, str] = {}
        """For each revision that could not be merged into the file, the name of the copy that holds it."""
        self._backlog: list[Statement] = []
        """The writes made while waiting, other than saves of scenarios."""
        self._replaced_revisions: dict[str, int] = {}
        """For each scenario saved while waiting, the revision that the file is expected to hold."""
        try:
            self._db = _open(path)
        except LockedError as error:
            self._wait_in_memory(error)

    def entries(self, workspace: str) -> list[Entry]:
        """Return the workspace's scenarios, newest first."""
        rows = self._read("SELECT * FROM scenarios WHERE workspace = ? ORDER BY saved DESC", workspace)
        return [Entry(*row) for row in rows]

    def recent(self, other_than: str, most: int) -> list[Entry]:
        """Return the newest scenario of each workspace but `other_than`, newest first."""
        query = """SELECT id, workspace, name, stages, revision, max(saved) FROM scenarios WHERE workspace != ?
                   GROUP BY workspace ORDER BY 6 DESC LIMIT ?"""
        return [Entry(*row) for row in self._read(query, other_than, most)]

    def load(self, workspace: str, id: str) -> tuple[Scenario, int]:
        """Return the scenario and its revision. Raise `InputError` if its content is damaged or too new."""
        query = """SELECT revision, key, json FROM scenarios LEFT JOIN parts ON scenario = id
                   WHERE id = ? AND workspace = ?"""
        rows = self._read(query, id, workspace)
        if not rows:
            raise StoreError(self.warning if self.waiting else "That scenario has been deleted.")
        grids = read_json("The saved scenario", join_parts({key: text for _, key, text in rows if key}), ())
        return read_native(grids, Scenario.name, ReadOptions()).result(allow_unfinished=True), rows[0][0]

    def save(self, workspace: str, id: str, scenario: Scenario, revision: int, stored: Scenario | None) -> int:
        """Replace `revision` of a scenario, and return the new revision. Raise `ConflictError` if it is not the latest.

        `stored` is the content of `revision`, if that is known. Tables that it shares are not written again.
        """
        # The clock keeps a revision made in memory apart from one that another program writes to the file meanwhile.
        new_revision = max(revision + 1, time.time_ns())
        entry = Entry(id, workspace, scenario.name, len(scenario.stages), new_revision, time.time())
        changed_parts = json_parts(scenario, stored, in_pieces=True)

        def write(db: sqlite3.Connection) -> None:
            exists = _require_revision(db, entry, revision)
            parts = changed_parts
            if stored and not (exists and is_cut_alike(changed_parts, functools.partial(_start_of_part, db, id))):
                db.execute("DELETE FROM parts WHERE scenario = ?", [id])
                parts = json_parts(scenario, in_pieces=True)
            _write_scenario(db, entry, parts)
            if self.waiting:
                self._replaced_revisions.setdefault(id, revision)

        self._run(write, "IMMEDIATE")
        return new_revision

    def delete(self, workspace: str, id: str) -> None:
        """Delete a scenario with its inputs. If it was the baseline, the workspace is left with none."""
        queries = (
            "DELETE FROM parts WHERE scenario IN (SELECT id FROM scenarios WHERE id = ? AND workspace = ?)",
            "DELETE FROM scenarios WHERE id = ? AND workspace = ?",
            "DELETE FROM baselines WHERE scenario = ? AND workspace = ?",
            "DELETE FROM inputs WHERE scenario = ? AND workspace = ?",
        )
        self._write([(query, [id, workspace]) for query in queries])

    def inputs(self, workspace: str, id: str) -> dict[str, Any]:
        """Return the page inputs: what was entered on pages about a scenario, but is not part of it."""
        inputs = {}
        for key, text in self._read("SELECT key, json FROM inputs WHERE workspace = ? AND scenario = ?", workspace, id):
            with suppress(ValueError):  # A damaged input counts as not entered.
                inputs[key] = json.loads(text)
        return inputs

    def set_inputs(self, workspace: str, id: str, inputs: Mapping[str, Any]) -> None:
        """Save these page inputs. Other keys stay, since another tab may have entered them."""
        query = "REPLACE INTO inputs VALUES (?, ?, ?, ?)"
        self._write([(query, [workspace, id, key, json.dumps(value)]) for key, value in inputs.items()])

    def baseline(self, workspace: str) -> str | None:
        """Return the id of the scenario that the workspace's others are compared with, if there is one."""
        return dict(self._read("SELECT * FROM baselines WHERE workspace = ?", workspace)).get(workspace)

    def set_baseline(self, workspace: str, id: str | None) -> None:
        """Make a scenario the workspace's baseline. None leaves it without one."""
        if id:
            self._write([("REPLACE INTO baselines VALUES (?, ?)", [workspace, id])])
        else:
            self._write([("DELETE FROM baselines WHERE workspace = ?", [workspace])])

    def _read(self, query: str, *parameters: Any) -> list[Any]:
        return self._run(lambda db: db.execute(query, parameters).fetchall(), "DEFERRED")

    def _write(self, statements: list[Statement]) -> None:
        def write(db: sqlite3.Connection) -> None:
            for statement in statements:
                db.execute(*statement)
            if self.waiting:
                self._backlog += statements

        self._run(write, "IMMEDIATE")

    def _run(self, action: Callable[[sqlite3.Connection], Result], kind: str) -> Result:
        """Run `action` in a transaction of this kind. If the file is locked, move to memory and run it there."""
        with self.lock:
            try:
                return _transact(self._db, action, kind)
            except sqlite3.Error as error:
                if not _is_lock(error):
                    raise StoreError(f"{self.path} cannot be used ({error}).") from None
                self._db.close()
                self._wait_in_memory(_explained(self.path, error))
                return _transact(self._db, action, kind)

    def _wait_in_memory(self, reason: StoreError) -> None:
        self._db = _open(None)
        self.warning = str(reason)
        self.waiting = True
        threading.Thread(target=self._retry, daemon=True).start()

    def _retry(self) -> None:
        """Try the file until it is free. If it then proves unusable, stay in memory for good."""
        while True:
            time.sleep(RETRY_SECONDS)
            try:
                return self._return_to_file()
            except LockedError:
                continue
            except StoreError as error:
                self.warning = str(error)
                self.waiting = False
                return

    def _return_to_file(self) -> None:
        file = _open(self.path)
        try:
            # All the waiting is done here, before our own lock is taken, so that no page is held up.
            file.execute("BEGIN EXCLUSIVE")
            with self.lock:
                self._merge_into(file)
                file.commit()
                _checkpoint(file)
                self._db.close()
                self._db = file
                self._backlog.clear()
                self._replaced_revisions.clear()
                self.warning = ""
                self.waiting = False
        except sqlite3.Error as error:
            file.close()
            raise _explained(self.path, error) from None

    def _merge_into(self, file: sqlite3.Connection) -> None:
        """Write the work in memory to the file. A scenario that has changed in both is saved as a copy."""
        for statement in self._backlog:
            file.execute(*statement)
        for entry in map(Entry._make, self._db.execute("SELECT * FROM scenarios")):
            parts = dict(self._db.execute("SELECT key, json FROM parts WHERE scenario = ?", [entry.id]))
            try:
                _require_revision(file, entry, self._replaced_revisions[entry.id])
            except ConflictError:
                copy = entry._replace(id=new_id(), name=copy_name(entry.name))
                _write_scenario(file, copy, parts | {"name": json.dumps(copy.name)})
                file.execute(COPY_INPUTS, [copy.id, entry.workspace, entry.id])
                self.conflict_copies[entry.revision] = copy.name
            else:
                _write_scenario(file, entry, parts)


def _open(path: Path | None) -> sqlite3.Connection:
    """Connect to the file, or to a new database in memory, and create the tables that it lacks."""
    try:
        if path:
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        db = sqlite3.connect(path or ":memory:", LOCK_WAIT_SECONDS, isolation_level=None, check_same_thread=False)
        # Nothing is written until the file is known to be ours, sound and not too new.
        [(version,)] = db.execute("PRAGMA user_version")
        if version > VERSION:
            raise StoreError(f"{path} is from a newer Stagestock, and has been left as it is. Upgrade to open it.")
        foreign = version < 1 and db.execute("SELECT 1 FROM sqlite_master").fetchall()
        if foreign or db.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise sqlite3.DatabaseError
        # With a write-ahead log, a copy of the one file would lack the work. This folds in any log left behind.
        with suppress(sqlite3.OperationalError):  # An older Stagestock has the file open.
            db.execute("PRAGMA journal_mode = DELETE")
        _transact(db, _create_tables, "IMMEDIATE")
    except (OSError, sqlite3.Error) as error:
        raise _explained(path, error) from None
    return db


def _create_tables(db: sqlite3.Connection) -> None:
    if db.execute("PRAGMA user_version").fetchall() == [(0,)]:
        for statement in SCHEMA:
            db.execute(statement)
    db.execute(INPUTS)


def _is_lock(error: Exception) -> bool:
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def _explained(path: Path | None, error: Exception) -> StoreError:
    if _is_lock(error):
        return LockedError(f"{path} is locked by another program.")
    if isinstance(error, OSError | sqlite3.OperationalError):
        return StoreError(f"{path} cannot be written ({error}).")
    return StoreError(f"{path} is damaged, and has been left as it is. Move it away to start anew.")


def _transact(db: sqlite3.Connection, action: Callable[[sqlite3.Connection], Result], kind: str) -> Result:
    with db:
        db.execute(f"BEGIN {kind}")
        result = action(db)
    if kind == "IMMEDIATE":
        _checkpoint(db)
    return result


def _checkpoint(db: sqlite3.Connection) -> None:
    """Fold the write-ahead log into the file. There is a log only if it could not be switched off."""
    db.execute("PRAGMA wal_checkpoint(FULL)")


def _require_revision(db: sqlite3.Connection, entry: Entry, revision: int) -> bool:
    """Return whether the scenario is in the database. Raise `ConflictError` if it is there at another revision."""
    row = db.execute("SELECT workspace, revision FROM scenarios WHERE id = ?", [entry.id]).fetchone()
    if row not in (None, (entry.workspace, revision)):
        raise ConflictError
    return row is not None


def _start_of_part(db: sqlite3.Connection, id: str, key: str, length: int) -> str:
    """Return the first characters of one part of a scenario, or "" if it has no such part."""
    query = "SELECT substr(json, 1, ?) FROM parts WHERE scenario = ? AND key = ?"
    return "".join(text for (text,) in db.execute(query, [length, id, key]))


def _write_scenario(db: sqlite3.Connection, entry: Entry, parts: Mapping[str, str]) -> None:
    db.execute("REPLACE INTO scenarios VALUES (?, ?, ?, ?, ?, ?)", entry)
    db.executemany(WRITE_PART, [(entry.id, *part) for part in parts.items()])


def default_store() -> Store:
    """Return the store that all visitors share. If its file is unusable, it is in memory and has a `warning`."""
    folder = os.environ.get("STAGESTOCK_HOME") or platformdirs.user_data_dir("stagestock", appauthor=False)
    with _opening:
        return _store_at(Path(folder) / "scenarios.sqlite")


_opening = threading.Lock()


@functools.cache
def _store_at(path: Path) -> Store:
    try:
        return Store(path)
    except StoreError as error:
        store = Store(None)
        store.warning = str(error)
        return store
