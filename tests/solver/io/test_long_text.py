"""A long text's columns are the same whether Arrow or Python's own reader reads them."""

from dataclasses import replace

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from stagestock import InputError
from stagestock.io.formats import long_text, text
from stagestock.io.formats.columns import factorize_columns

PLAIN = ["a", "", "007", " b", "NA", "1,5", "é", "null"]
QUOTED = ['"x;y"', '"say ""hi"""', '""', '7" pipe', ' "x;y"', '"two\nlines"', '"open']


@pytest.fixture(autouse=True, scope="module")
def short_parts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "CHUNK_BYTES", 10)
        patch.setattr(text, "HEAD_ROWS", 1)
        patch.setattr(long_text, "PART_BYTES", 25)
        yield


def cells_of(grid):
    try:
        columns = factorize_columns(grid, 0, {0: None, 2: None}).values()
    except InputError as error:
        return str(error)
    rows = [
        [(cell or "").strip() for cell in row]
        for row in zip(*(each.mapped(each.cells, object) for each in columns), strict=True)
    ]
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


@seed(1)
@settings(max_examples=300, deadline=None)
@given(
    st.lists(st.lists(st.sampled_from(4 * PLAIN + QUOTED), min_size=3, max_size=3), min_size=1, max_size=8),
    st.sampled_from([None, None, None, [], ["short"], ["a", "b", "c", "stray"]]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(0, 2),
)
def test_both_readers_agree(rows, odd_row, line_end, ends):
    rows = [["item", "date", "quantity"], *([] if odd_row is None else [odd_row]), *rows]
    grid = text.read_delimited("a.csv", line_end.join(map(";".join, rows)) + line_end * ends)
    assert cells_of(grid) == cells_of(replace(grid, coded_columns=None))


def test_arrow_reads_a_regular_text_and_leaves_a_ragged_one():
    regular = "item;date;quantity\n" + 'a;1;"2;3"\r\n' * 9
    assert text.read_delimited("a.csv", regular).coded_columns([2])[0][1][1] == ["2;3"]
    assert text.read_delimited("a.csv", regular + "a;1\n").coded_columns([2]) is None
