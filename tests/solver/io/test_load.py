import pytest

import stagestock
from stagestock import Arc, InputError

STAGES = "stage,lead_time,cost_added,demand_mean,demand_std\nFrame,10,40,,\nWheel,4,15,,\nBike,2,30,20,6\n"


def test_a_folder_equals_one_file_with_suppliers(tmp_path):
    (tmp_path / "stages.csv").write_text(STAGES)
    (tmp_path / "arcs.csv").write_text("from,to,units\nFrame,Bike,\nWheel,Bike,2\n")
    folder = stagestock.load(tmp_path)
    single = tmp_path / "bike.csv"
    single.write_text(STAGES.replace("std\n", "std,suppliers\n").replace(",6\n", ",6,Frame; Wheel*2\n"))
    assert folder.arcs == stagestock.load(single).arcs == (Arc("Frame", "Bike"), Arc("Wheel", "Bike", 2))
    assert folder.stages == stagestock.load(single).stages


def test_every_fault_is_reported_at_once_with_its_place(tmp_path):
    (tmp_path / "stages.csv").write_text(STAGES + "Frame,1,1,,\nSeat,-3,abc,,\nA,1,1,,\nB,1,1,,\n")
    (tmp_path / "arcs.csv").write_text("from,to\nFrame,Bike\nWheel,Bike\nWhel,Bike\nA,B\nB,A\n")
    with pytest.raises(InputError) as caught:
        stagestock.load(tmp_path)
    found = {fault.place: str(fault) for fault in caught.value.faults}
    expected = {
        "stages.csv, row 5, column “stage”": "used twice",
        "stages.csv, row 6, column “lead_time”": "-3 is out of range",
        "stages.csv, row 6, column “cost_added”": "“abc” is not a number",
        "stages.csv, row 6, column “demand_mean”": "has no demand",
        "arcs.csv, row 4, column “from”": "Did you mean “Wheel”?",
        "arcs.csv, row 6, column “to”": "“A” → “B” → “A”",
    }
    assert found.keys() == expected.keys()
    assert all(words in found[place] for place, words in expected.items())


def test_forgotten_arcs_are_one_fault(tmp_path):
    (tmp_path / "stages.csv").write_text(STAGES)
    with pytest.raises(InputError, match="No arcs were found") as caught:
        stagestock.load(tmp_path / "stages.csv")
    assert len(caught.value.faults) == 1


def test_a_missing_path(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        stagestock.load(tmp_path / "nothing.csv")


def test_the_willems_workbook(data):
    [workbook] = (data / "willems").glob("*.xlsx")
    with pytest.raises(InputError, match="Choose one"):
        stagestock.load(workbook)
    from_book, from_folder = stagestock.load(workbook, chain=7), stagestock.load(data / "willems/07")
    assert from_book.name == "Chain 07"
    assert stagestock.solve(from_book).total_cost == pytest.approx(stagestock.solve(from_folder).total_cost)
    assert any("relDepth" in notice for notice in from_book.notices)
