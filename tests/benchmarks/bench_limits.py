"""Input past each limit must be refused by name, in seconds, under a 2 GB cap."""

import io
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import openpyxl

HEADER = "stage,lead_time,cost_added,demand_mean,demand_std,suppliers\n"
CAP = 2 * 2**30


def workbook(path, change=None, rows=0, understate=False):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(HEADER.strip().split(","))
    if change:
        book.active[change] = 1
    book.save(content)
    source = zipfile.ZipFile(content)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in source.namelist():
            start, mark, end = source.read(name).partition(b"</sheetData>")
            with archive.open(name, "w", force_zip64=True) as part:
                part.write(start)
                for _ in range(rows // 10_000 if mark else 0):
                    part.write((b"<row>" + b"<c><v>1</v></c>" * 6 + b"</row>") * 10_000)
                part.write(mark + end)
            if understate:
                archive.getinfo(name).file_size = min(archive.getinfo(name).file_size, 10_000)


def text(content):
    return lambda path: path.write_text(content())


def chain(count, lead_time):
    return HEADER + "".join(f"s{j},{lead_time},1,1,1,{f's{j - 1}' * bool(j)}\n" for j in range(count))


def many_arcs(path):
    path.mkdir()
    (path / "stages.csv").write_text(HEADER + "".join(f"s{j},1,1,1,1,\n" for j in range(1550)))
    (path / "arcs.csv").write_text("from,to\n" + "".join(f"s{i},s{775 + j}\n" for i in range(775) for j in range(775)))


# The file's name, what makes it, and the words that its refusal must hold.
CASES = {
    "300,001 stages": ("a.csv", text(lambda: chain(300_001, 0)), "300,000"),
    "600,625 arcs": ("a", many_arcs, "600,000"),
    "2,010 periods of lead time": ("a.csv", text(lambda: chain(201, 10)), "2,000"),
    "a 401 MB file": ("a.csv", text(lambda: "x" * 401 * 2**20), "400 MB"),
    "45 MB of short rows": ("a.csv", text(lambda: HEADER + "a,1\n" * 11_000_000), "limit"),
    "26.5 million order lines": (
        "a.csv",
        text(lambda: "Item,Date,Qty\n" + "a,2026-01-01,1\n" * 26_500_000),
        "26,000,000",
    ),
    "a million stages": ("a.csv", text(lambda: HEADER + "a,1\n" * 1_000_000), "300,000"),
    "a workbook that unpacks to 3 GB": ("a.xlsx", lambda path: workbook(path, rows=30_000_000), "500 MB"),
    "the same, with its size understated": (
        "a.xlsx",
        lambda path: workbook(path, rows=30_000_000, understate=True),
        "damaged",
    ),
    "a workbook of 24 million cells": ("a.xlsx", lambda path: workbook(path, rows=4_000_000), "large|limit"),
    "a cell in Excel's last corner": ("a.xlsx", lambda path: workbook(path, "XFD1048576"), "too large"),
    "JSON nested a million deep": ("a.json", text(lambda: '{"a":' * 1_000_000), "nested"),
    "JSON of 15 million values": (
        "a.json",
        text(lambda: '{"format_version":1,"stages":[' + "{}," * 15_000_000 + "{}]}"),
        "limit",
    ),
    "JSON of 3 million stages": (
        "a.json",
        text(lambda: '{"format_version":1,"stages":[' + "{}," * 3_000_000 + "{}]}"),
        "limit",
    ),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))


def run():
    for case, (name, make, words) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            make(Path(folder, name))
            began = time.perf_counter()
            command = [sys.executable, "-m", "stagestock_ui", "solve", Path(folder, name)]
            done = subprocess.run(command, capture_output=True, text=True, preexec_fn=capped, check=False)
            seconds = time.perf_counter() - began
        named = done.returncode == 2 and any(each in done.stderr for each in words.split("|"))
        outcome = "" if named else f"; exit {done.returncode}: {done.stderr[-150:]!r}"
        yield case, "refused by name in seconds", f"{seconds:.1f} s{outcome}", named and seconds < 10
