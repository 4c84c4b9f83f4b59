"""Recognising the Parquet files that are parts of one table, as Spark, Dask, DuckDB and Arrow write them.

A part's name is its path, such as orders/year=2025/part-0000.parquet. A folder named column=value is a partition: it
gives that column for all the rows in it.
"""

import re
from pathlib import PurePosixPath
from urllib.parse import unquote

PART_NAME = re.compile(r"(?i)(part|chunk|data)[._-]?\d|\d+_(part_)?\d+\.|[0-9a-f]{32}|[0-9a-f]{8}(-[0-9a-f]{4}){3}")
BOOKKEEPING = re.compile(r"_(SUCCESS|(common_)?metadata|(started|committed)_\w+)|.*\.crc")
"""The names of the files that are written beside the parts, and hold no rows."""
NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def is_part(name: str) -> bool:
    """Return whether a path is that of a part, by its own name or by a folder that it lies in."""
    path = PurePosixPath(name)
    if path.suffix.lower() != ".parquet" or any(each.startswith((".", "_")) and "=" not in each for each in path.parts):
        return False
    return bool(PART_NAME.match(path.name) or partitions(name) or path.parent.suffix.lower() == ".parquet")


def is_bookkeeping(name: str) -> bool:
    return bool(BOOKKEEPING.fullmatch(PurePosixPath(name).name))


def table_folder(name: str) -> str:
    """Return the path of the folder that holds a part's whole table, or an empty string if the name has none."""
    return "/".join(folder for folder in PurePosixPath(name).parts[:-1] if "=" not in folder)


def partitions(name: str) -> dict[str, str | None]:
    """Return the value that a part's folders give for each column."""
    pairs = (folder.split("=", 1) for folder in PurePosixPath(name).parts[:-1] if "=" in folder)
    return {unquote(column): None if value == NO_VALUE else unquote(value) for column, value in pairs}
