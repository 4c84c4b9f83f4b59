"""One known history, in random combinations of layouts, gives the same demand back or asks what settles it."""

from hypothesis import given, settings
from hypothesis import strategies as st

from stagestock.io import ReadOptions, read_files
from tests.solver.io.erp.layouts import ITEMS, LINES, PERIOD_STYLES, REPORTS, Layout, known_history, written

LAYOUTS = st.builds(
    Layout,
    shape=st.sampled_from([*REPORTS, *LINES]),
    period_style=st.sampled_from(list(PERIOD_STYLES)),
    item_header=st.sampled_from(["Item", "SKU", "Material", "Product"]),
    quantity_header=st.sampled_from(["Quantity", "Qty", "Units Sold", "Qty Ordered"]),
    customers=st.integers(1, 3),
    file_kind=st.sampled_from([",", ";", "\t", "xlsx"]),
    seed=st.integers(0, 1000),
    **dict.fromkeys(["subtotals", "grand_total", "blank_labels", "money", "cancelled", "cases"], st.booleans()),
)


def demand_read(reading):
    assert not any(account.unexplained for account in reading.accounts)
    history = reading.result().demand_history
    return {item: [record.quantity for record in history if record.stage == item] for item in ITEMS}


@given(LAYOUTS)
@settings(max_examples=150)
def test_any_layout_gives_the_same_demand_or_one_question(layout):
    files, truth = written(layout), dict(zip(ITEMS, known_history(layout).sum(axis=1).tolist(), strict=True))
    reading = read_files(files, ReadOptions())
    if not reading.faults:
        assert demand_read(reading) == truth
        return
    question = reading.faults[0].question
    assert question and len(reading.faults) == 1, reading.faults
    answered = (read_files(files, ReadOptions(answers={question.key: choice})) for choice in question.choices)
    assert any(not each.faults and demand_read(each) == truth for each in answered), question.text
