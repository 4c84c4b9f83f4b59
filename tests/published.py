import csv
from pathlib import Path

from tests.networks import five_stages


def rows(name):
    """Each row of a published table, with its five-stage chain."""
    with (Path(__file__).parent / "reference/published" / f"{name}.csv").open() as stream:
        found = [(row, five_stages(row["costs"], row["lead_times"])) for row in csv.DictReader(stream)]
    assert found
    return found
