"""A long demand history in a scenario file: a list for each column or, if very long, each column's packed bytes."""

import base64
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stagestock import limits
from stagestock.io.native.rows import plain
from stagestock.model.demand_history import DemandHistory

MOST_LISTED_ROWS = 3_000_000
"""A longer history is packed, since lists of so many numbers would take gigabytes to parse."""
PACKED_TYPES = {"stage": "<i4", "period": "<i4", "quantity": "<f8", "forecast": "<f8"}


def history_json(history: DemandHistory) -> str:
    """Return a history column by column. Each stage is given as its position in the list `names`."""
    columns: dict[str, Any] = {"names": history.names}
    for name, kind in PACKED_TYPES.items():
        if name == "forecast" and not history.has_forecasts:
            continue
        if len(history) > MOST_LISTED_ROWS:
            packed = zlib.compress(np.ascontiguousarray(getattr(history, name), kind).data, level=1)
            columns[name] = base64.b64encode(packed).decode()
        else:
            cells = history.stage.tolist() if name == "stage" else history.values(name)
            columns[name] = list(map({cell: plain(cell) for cell in set(cells)}.__getitem__, cells))
    return json.dumps(columns, ensure_ascii=False, separators=(",", ":"))


def unpacked(name: str, text: str) -> NDArray:
    """Return the column that `history_json` packed. Raise `ValueError` if it is damaged or too long."""
    kind, stream = np.dtype(PACKED_TYPES[name]), zlib.decompressobj()
    try:
        content = stream.decompress(base64.b64decode(text), kind.itemsize * (limits.HISTORY_ROWS + 1))
    except (ValueError, zlib.error):
        content = b""
    if not stream.eof or len(content) % kind.itemsize:
        raise ValueError(f"the packed column is damaged, or has more than {limits.HISTORY_ROWS:,} rows")
    return np.frombuffer(content, kind)
