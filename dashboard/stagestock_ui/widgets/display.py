"""Tables and download buttons. A table is a sequence of rows, of which the first is the header."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from stagestock.aliases import Floats
from stagestock.io import Rows, csv_bytes, excel_row_warning, table_workbook
from stagestock_ui.present.words import file_stem
from stagestock_ui.state.workspace import workspace
from stagestock_ui.widgets import text
from stagestock_ui.widgets.item_links import follow_click, names_stages

MOST_ROWS = 5000
"""The most rows that a table shows on a page. A download has them all."""
MIME_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
    "zip": "application/zip",
    "html": "text/html",
}


def table(
    rows: Sequence[Sequence[Any]],
    helps: Sequence[str] = (),
    download: str = "",
    titles: Mapping[str, str | None] | None = None,
    **more: Any,
) -> None:
    """Show a sortable table, with `helps` as the tooltips of its columns.

    If `download` is given, download buttons follow, and it ends their file names. In a table of stages that has a
    download or a `key`, a click on a row opens that stage's view.

    Programs rely on a download's headers. So `titles` renames columns on the page alone, and None hides one there.
    """
    frame = pd.DataFrame(list(rows[1 : MOST_ROWS + 1]), columns=rows[0])
    config: dict[str, Any] = {}
    for position, (title, dtype) in enumerate(frame.dtypes.items()):
        help = helps[position] if position < len(helps) else None
        if dtype.kind == "f":
            values = frame[title].to_numpy()  # Pandas's own arithmetic is slow on small tables.
            digits = _decimals(values[~np.isnan(values)])
            # A tiny negative number would be shown as "-0".
            if (minus_zero := np.signbit(values) & (values >= -0.5 / 10**digits)).any():
                frame[title] = np.where(minus_zero, 0.0, values)
            config[title] = st.column_config.NumberColumn(help=help, format=f"%,.{digits}f")
        elif dtype.kind == "i" and position:
            config[title] = st.column_config.NumberColumn(help=help, format="%,d")
        else:
            config[title] = st.column_config.Column(help=help, pinned=position == 0)
    for header, title in (titles or {}).items():
        config[header] = title and config[header] | {"label": title}
    if leads_to_items := bool(download or "key" in more) and "on_select" not in more and names_stages(rows[0]):
        more = {"key": f"{download}_table", "on_select": "rerun", "selection_mode": "single-cell", **more}
    event = st.dataframe(frame, hide_index=True, column_config=config, placeholder="", **more)
    if leads_to_items:
        follow_click(event, rows)
    if len(rows) > MOST_ROWS + 1:
        first_rows_note(len(rows) - 1)
    if download:
        downloads(download, lambda: rows, len(rows), "The table above, unrounded.")


def _decimals(values: Floats) -> int:
    """Return how many decimals to show in a column: none for large or whole numbers, and up to two for small ones."""
    largest = abs(values).max(initial=0)
    if largest >= 1000 or (values == values.round()).all():
        return 0
    return 1 if largest >= 100 else 2


def long_table(
    rows: Callable[[int | None], Rows], count: int, download: str, helps: Sequence[str] = (), **more: Any
) -> None:
    """Show a table of `count` rows and its download buttons, building only the rows that are needed.

    `rows(n)` returns the header and the first n rows, and `rows(None)` the whole table.
    """
    table(list(rows(MOST_ROWS)), helps, key=f"{download}_table", **more)
    first_rows_note(count)
    downloads(download, lambda: rows(None), count + 1, "The table above, unrounded.")


def first_rows_note(count: int) -> None:
    """Say that only the first rows are shown, if a table of `count` rows is too long for the page."""
    with st.container():
        if count > MOST_ROWS:
            text.aside(f"The first {MOST_ROWS:,} of {count:,} rows are shown. A download has them all.")


def downloads(what: str, rows: Callable[[], Rows], count: int, help: str, label: str = "Download") -> None:
    """Draw Excel and CSV download buttons for a table that has `count` rows, including its header.

    `rows` is called only on a click. `what` ends the file names, and names the sheet.
    """
    stem = f"{file_stem(workspace().scenario.name)}-{what}"
    sheet = what.replace("-", " ").capitalize()[:31]  # Excel allows no longer name.
    with st.container(horizontal=True, vertical_alignment="center"):
        for ending, use, write in (
            ("xlsx", "Excel", lambda: table_workbook(sheet, rows())),
            ("csv", "other tools (CSV)", lambda: csv_bytes(rows())),
        ):
            download_button(f"{label} for {use}", write, f"{stem}.{ending}", help, key=f"{what}_{ending}")
        if warning := excel_row_warning(count):
            text.aside(warning)


def download_button(label: str, make: Callable[[], bytes | str], name: str, help: str, **more: Any) -> None:
    """Draw a button that downloads a file called `name`. `make` returns its content, and is called only on a click."""
    mime = MIME_TYPES[name.rpartition(".")[2]]
    st.download_button(label, make, name, mime, help=help, on_click="ignore", icon=":material/download:", **more)
