import pytest

from stagestock import Stage
from stagestock.model import TABLES
from stagestock.model.records import records_from_columns


def test_records_from_columns_equal_those_that_the_class_makes():
    columns = {"name": ["A", "B"], "lead_time": [3.0, None], "cost_added": [None, 2.0], "no_stock": [True, None]}
    made = records_from_columns(Stage, 2, columns, {"lead_time": None})
    assert made == [Stage("A", 3.0, no_stock=True), Stage("B", None, cost_added=2.0)]


@pytest.mark.parametrize("table", TABLES.values())
def test_no_record_does_work_that_filling_its_slots_would_skip(table):
    assert not hasattr(table.record, "__post_init__") and table.record.__slots__
