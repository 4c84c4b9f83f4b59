import zipfile
from dataclasses import replace

import pytest

import stagestock
from stagestock import Arc, InputError
from stagestock.io import FORMATS, File, ReadOptions, read_files
from stagestock.io.sources import name_after
from tests.networks import five_stages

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


@pytest.mark.parametrize(
    ("names", "wanted"),
    [
        (["Spares 2026.csv"], "Spares 2026"),
        (["stages.csv", "arcs.csv"], "arcs and stages"),
        (["Acme EU_items.csv", "Acme EU_invoices.xlsx"], "Acme EU"),
        (["sales.csv", "stages.csv", "BOM.csv"], "BOM, sales and stages"),
        (["d.csv", "c.csv", "b.csv", "a.csv"], "a, b and 2 more"),
        (["orders/part-0.parquet", "orders/part-1.parquet", "_SUCCESS"], "orders"),
    ],
)
def test_an_upload_is_named_after_its_files(names, wanted):
    assert name_after([File(name, b"") for name in names]) == wanted


@pytest.mark.parametrize("ending", [".xlsx", ".zip", ".json"])
def test_a_name_stored_in_the_file_wins(ending):
    scenario = replace(five_stages(), name="Stored")
    assert read_files([File(f"download (3){ending}", FORMATS[ending](scenario))], ReadOptions()).result() == scenario


def test_files_and_their_archive_give_their_names(tmp_path):
    files = [
        File("stages.csv", b"stage,lead_time,cost_added,demand_mean,demand_std\nA,3,5,,\nB,1,1,9,2\n"),
        File("arcs.csv", b"from,to\nA,B\n"),
    ]
    with zipfile.ZipFile(tmp_path / "North.zip", "w") as archive:
        for file in files:
            archive.writestr(file.name, file.content)
    assert read_files(files, ReadOptions()).result().name == "arcs and stages"
    assert stagestock.load(tmp_path / "North.zip").name == "North"
