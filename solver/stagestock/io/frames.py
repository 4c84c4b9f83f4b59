"""Scenarios from pandas DataFrames, and to and from NetworkX graphs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from stagestock import limits
from stagestock.errors import FaultCode, listed, refusal
from stagestock.io.erp.roles import FORECAST, ROLES
from stagestock.io.formats.columns import CHUNK_ROWS
from stagestock.io.formats.grid import (
    HEAD_ROWS,
    CodedCells,
    Grid,
    ReadOptions,
    column_by_column,
    plain_cell,
    require_few_rows,
)
from stagestock.io.native.rows import record_rows, setting_values
from stagestock.io.reading import read_grids, read_native
from stagestock.model.columns import ARCS, SETTINGS, STAGES, TABLES
from stagestock.model.scenario import Scenario, Settings

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


def from_frames(
    stages: pd.DataFrame,
    arcs: pd.DataFrame | None = None,
    *,
    settings: Settings | None = None,
    name: str = Scenario.name,
    answers: Mapping[str, str] | None = None,
    **tables: pd.DataFrame,
) -> Scenario:
    """Build a scenario from pandas DataFrames that have the columns of the input tables.

    Parameters
    ----------
    stages : DataFrame
        A row for each stage, or a company's table of items. A named index counts as a column.
    arcs : DataFrame, optional
        A row for each link, with the columns ``from``, ``to`` and, optionally, ``units``.
    settings : Settings, optional
        The scenario's settings. They are used as given, so pass ``outlook="fitted"`` to plan on a forecast. Without
        them, a history that has dates is fitted.
    name : str, optional
        The scenario's name.
    answers : mapping of str to str, optional
        Answers to the questions that the tables raise, by the key of each question.
    **tables : DataFrame
        Further tables by name, such as ``phases`` or ``demand_history``, or a company's ``bom``, ``lanes``,
        ``suppliers``, ``history`` and ``forecast``.

    Returns
    -------
    Scenario
        The scenario, checked as `load` checks one from files.

    Raises
    ------
    InputError
        If the tables have faults or raise open questions. It lists all of them.

    Examples
    --------
    >>> import pandas as pd
    >>> import stagestock
    >>> stages = pd.DataFrame({"stage": ["Wheel", "Bike"], "lead_time": [10, 2], "cost_added": [15, 40]})
    >>> stages.loc[1, ["demand_mean", "demand_std"]] = 50, 15
    >>> arcs = pd.DataFrame({"from": ["Wheel"], "to": ["Bike"], "units": [2]})
    >>> stagestock.from_frames(stages, arcs).arcs[0].units
    2.0
    """
    if unknown := sorted(tables.keys() - {*TABLES, *ROLES, FORECAST}):
        raise refusal(
            f"There is no table {listed(unknown)}.", f"Use one of: {', '.join({**TABLES, **ROLES})}, {FORECAST}."
        )
    grids = []
    for title, frame in {STAGES.name: stages, ARCS.name: arcs, **tables}.items():
        if frame is not None:
            if any(frame.index.names):
                frame = frame.reset_index(allow_duplicates=True)
            grids.append(_frame_grid(title, frame))
    if settings:
        grids.append(_settings_grid(setting_values(settings)))
    return read_grids(grids, name, ReadOptions(answers=answers or {})).result()


def to_networkx(scenario: Scenario) -> nx.DiGraph:
    """Convert a scenario to a NetworkX graph.

    Parameters
    ----------
    scenario : Scenario
        The scenario to convert.

    Returns
    -------
    networkx.DiGraph
        A node for each stage and an edge from each supplier to its customer, with their columns as attributes. The
        graph's own attributes hold the name, the settings and the other tables.
    """
    import networkx as nx

    graph = nx.DiGraph(name=scenario.name, settings=setting_values(scenario.settings))
    for title, table in TABLES.items():
        header, *rows = record_rows(table, getattr(scenario, title))
        records = [{key: cell for key, cell in zip(header, row, strict=True) if cell is not None} for row in rows]
        if table is STAGES:
            graph.add_nodes_from((record.pop("stage"), record) for record in records)
        elif table is ARCS:
            graph.add_edges_from((record.pop("from"), record.pop("to"), record) for record in records)
            graph.graph["arc_order"] = [(arc.supplier, arc.customer) for arc in scenario.arcs]
        elif records:
            graph.graph[title] = records
    return graph


def from_networkx(graph: nx.DiGraph) -> Scenario:
    """Build a scenario from a NetworkX graph, as the reverse of `to_networkx`.

    Parameters
    ----------
    graph : networkx.DiGraph
        Nodes are stages, with columns such as ``lead_time`` as attributes. Edges run from supplier to customer, and may
        have ``units``.

    Returns
    -------
    Scenario
        The scenario, checked as `load` checks one from files.

    Raises
    ------
    InputError
        If the graph is undirected or empty, or its attributes have faults.
    """
    if not graph.is_directed():
        raise refusal("The graph has no directions.", "Use a DiGraph, with edges from supplier to customer.")
    # A graph lists its edges by node. Arcs go back into the order that they had, and new ones come last.
    position = {tuple(pair): row for row, pair in enumerate(graph.graph.get("arc_order", ()))}
    edges = sorted(graph.edges(data=True), key=lambda edge: position.get(edge[:2], len(position)))
    tables = {title: graph.graph.get(title, ()) for title in TABLES} | {
        STAGES.name: [{**fields, "stage": node} for node, fields in graph.nodes(data=True)],
        ARCS.name: [{**fields, "from": tail, "to": head} for tail, head, fields in edges],
    }
    grids = [_grid(title, _rows(records)) for title, records in tables.items() if records]
    if not graph:
        raise refusal("There is no table of stages.", "Add nodes to the graph.", code=FaultCode.MISSING)
    grids.append(_settings_grid(graph.graph.get("settings", {})))
    return read_native(grids, graph.name or Scenario.name, ReadOptions()).result()


def _rows(records: Iterable[Mapping[str, Any]]) -> list[list[Any]]:
    header = list(dict.fromkeys(key for record in records for key in record))
    return [header, *([record.get(key) for key in header] for record in records)]


def _frame_grid(title: str, frame: pd.DataFrame) -> Grid:
    """Return a frame as a grid. One that is too long for anything but order lines stays in its columns."""

    def cells(part: Any) -> list[Any]:
        return part.astype(object).where(part.notna(), None).to_numpy().tolist()

    def stream() -> Iterator[Sequence[Any]]:
        yield head.rows[0]
        for first in range(0, len(frame), CHUNK_ROWS):
            yield from _grid(title, cells(frame.iloc[first : first + CHUNK_ROWS])).rows

    def coded_column(position: int) -> Iterator[CodedCells]:
        codes, distinct = frame.iloc[:, position].factorize()
        yield codes, _grid(title, [cells(distinct)]).rows[0]

    if len(frame) <= limits.EXPORT_ROWS:
        return _grid(title, [list(frame.columns), *cells(frame)])
    require_few_rows(len(frame), title)
    head = _grid(title, [list(frame.columns), *cells(frame.iloc[:HEAD_ROWS])])
    return replace(head, stream=stream, coded_columns=column_by_column(coded_column))


def _grid(title: str, rows: list[list[Any]]) -> Grid:
    return Grid(title, title, [list(map(plain_cell, row)) for row in rows], first_row=0)


def _settings_grid(settings: Mapping[str, Any]) -> Grid:
    return _grid(SETTINGS.name, [["setting", "value"], *map(list, settings.items())])
