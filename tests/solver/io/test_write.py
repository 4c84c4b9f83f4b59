import csv
import io
from datetime import date

import numpy as np
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from stagestock.io import csv_bytes

SAMPLES = [None, 0, -3, 1.0, 1e-7, np.float64(2.5), date(2026, 1, 31)]
CELLS = st.sampled_from(SAMPLES) | st.text('a é,;"\r\n', max_size=4)


@seed(1)
@settings(max_examples=200, deadline=None)
@given(st.lists(st.lists(CELLS, max_size=3), max_size=6))
def test_a_csv_file_is_as_pythons_own_writer_makes_it(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    assert csv_bytes(iter(rows)) == text.getvalue().encode("utf-8-sig")


def test_formulas_are_guarded_in_every_kind_of_column():
    rows = [["=1+1", "-x,y", True], ["'@a", -1, 1]]
    assert csv_bytes(rows).decode("utf-8-sig") == "'=1+1,\"'-x,y\",yes\r\n''@a,-1,1\r\n"
