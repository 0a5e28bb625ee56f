import csv
import io
import json

import openpyxl
import pytest

from tests.support.pdfs import pages_of
from tests.support.people import STRONG, WEAK, body, refused

ARMS = ["=1+1", "Дексаметазон", "地塞米松"]
NOTES = ["=1+1", "<b>bold</b> {nb} **x**", "<r>&</r>"]


@pytest.fixture
def trial(statistician):
    trial = statistician.register(arms=ARMS)
    for arm, p_value, note in zip(ARMS, (3.8e-08, 0.0153, WEAK), NOTES, strict=True):
        trial.decide(arm, 1, p_value, note=note)
    body(trial.correct(ARMS[0], 1, p_value=WEAK, reason="@SUM(A1)\nsecond line"), 201)
    return trial


def test_jsonl_is_the_log_and_its_signed_head(trial):
    *entries, last = map(json.loads, trial.export().splitlines())
    assert entries == trial.log()
    assert last == {"checkpoint": body(trial.get("checkpoint"))}


def test_the_columns_of_the_csv_keep_their_places(trial):
    released = """seq at actor role type arm look decision p_value z information_fraction beta
    rejections_counted nominal_level boundary_p boundary_z reason note old new explanation warnings
    trial prev_hash hash head_hash measure estimate standard_error ci_lower ci_upper ci_level
    patients patients_treatment patients_control events events_treatment events_control
    spending_time weighted_z clock_time data""".split()  # noqa: SIM905
    header = trial.export("csv").decode("utf-8-sig").splitlines()[0].split(",")
    assert header[:42] == released and len(released) == 42


def test_csv(trial):
    rows = list(csv.DictReader(io.StringIO(trial.export("csv").decode("utf-8-sig"), newline="")))
    log = trial.log()
    assert [json.loads(row["data"]) for row in rows] == [entry["data"] for entry in log]
    assert {row["head_hash"] for row in rows} == {log[-1]["hash"]}
    first, correction = rows[1], rows[4]
    assert (first["actor"], first["role"], first["at"]) == (*["statistician"] * 2, log[1]["at"])
    for name in ("p_value", "beta", "nominal_level", "boundary_p", "decision"):
        assert first[name] == str(log[1]["data"][name])
    assert (first["arm"], first["note"], correction["reason"][:5]) == ("'=1+1", "'=1+1", "'@SUM")
    assert "3.8e-08" in correction["old"] and str(WEAK) in correction["new"]


def test_xlsx(trial):
    book = openpyxl.load_workbook(io.BytesIO(trial.export("xlsx")))
    header, *rows = book["Log"].values
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    assert [row["hash"] for row in rows] == [entry["hash"] for entry in trial.log()]
    assert [(row["arm"], row["note"]) for row in rows[1:4]] == list(zip(ARMS, NOTES, strict=True))
    assert rows[1]["p_value"] == 3.8e-08
    assert {cell.data_type for row in book["Log"] for cell in row} == {"s", "n"}
    assert dict(book["Checkpoint"].values) == body(trial.get("checkpoint"))


def test_xlsx_holds_an_entry_too_long_for_one_cell(statistician):
    trial = statistician.register(arms=map(str, range(400)), betas={"kind": "descending"})
    header, row = openpyxl.load_workbook(io.BytesIO(trial.export("xlsx")))["Log"].values
    assert json.loads("".join(row[header.index("data") :])) == trial.log()[0]["data"]
    assert row[header.index("new")].endswith("no rule\n(The column data has the rest.)")


def test_pdf(trial):
    pages, log = pages_of(trial.export("pdf")), trial.log()
    text = " ".join(pages)
    for expected in (*ARMS, *NOTES, "3.8e-08", "second line", *(entry["hash"] for entry in log)):
        assert expected in text
    assert all(log[-1]["hash"] in page and "CONFIDENTIAL" in page for page in pages)


def test_a_character_that_no_font_holds_is_spelt_out(toy):
    toy.decide("H1", 1, WEAK, note="a\U00013000b")
    assert "a[U+13000]b" in " ".join(pages_of(toy.export("pdf")))


def test_the_closed_report(trial):
    pages = pages_of(trial.get("report", kind="closed", as_of=3).content)
    assert len(pages) > 1
    assert all("CONFIDENTIAL" in page and trial.log()[2]["hash"] in page for page in pages)
    for expected in ("entry 3 of the log", "2 of 3 arms", "p = 3.8e-08", "Timeline", *ARMS):
        assert expected in pages[0]


def test_the_open_report_is_blind_whoever_asks(toy):
    toy.decide("H1", 1, STRONG)
    (page,) = pages_of(toy.get("report", kind="open").content)
    assert "Efficacy" not in page and str(STRONG) not in page
    refused(toy.get("report", kind="open", as_of=1), 422)
    body(toy.act("H1", "release"), 201)
    assert "Efficacy shown" in pages_of(toy.get("report", kind="open").content)[0]
