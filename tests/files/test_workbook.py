import io
from datetime import date, datetime

import pytest
import xlsxwriter
from openpyxl.utils.datetime import MAC_EPOCH

from tests.files.importing import (
    analyses_of,
    history_of,
    new_trial,
    parts_of,
    places_of,
    refusal_of,
    saved,
    with_sheet_xml,
    workbook_of,
    xlsx,
    zipped,
)

HEADER = ["arm", "look", "p"]
ROWS = [HEADER, ["H1", 1, 0.2]]
EXPECTED = [{"arm": "H1", "look": 1, "p_value": 0.2}]


def with_formula(column, *saved_value):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["arm", "look", column])
        sheet.write_row(1, 0, ["H1", 1])
        sheet.write_formula(1, 2, "=1/5", None, *saved_value)
    return buffer.getvalue()


def test_values_are_read_as_stored_and_not_as_shown():
    workbook = workbook_of(
        Results=[
            ["Interim results"],
            [],
            [None, "Arm", "Look", "P value", "Information", "Date"],
            [None, "H1", 1, 0.000123456789012, 0.52, datetime(2026, 12, 21, 14, 30)],  # noqa: DTZ001
        ]
    )
    workbook.active["D4"].number_format = "0.000"
    workbook.active["E4"].number_format = "0%"
    (row,) = history_of(saved(workbook)).rows
    found = row.analysis
    assert (row.number, found.p_value, found.information_fraction) == (4, 0.000123456789012, 0.52)
    assert found.analysis_date == date(2026, 12, 21)


def test_a_numeric_id_matches_its_arm():
    assert analyses_of(xlsx(HEADER, [101, 1, "0,2"]), new_trial(("101",)))[0]["arm"] == "101"


@pytest.mark.parametrize("cell", [date(2026, 12, 21), 46377 - 1462])
def test_the_1904_date_system(cell):
    workbook = workbook_of(Results=[[*HEADER, "date"], ["H1", 1, 0.2, cell]])
    workbook.epoch = MAC_EPOCH
    assert analyses_of(saved(workbook))[0]["analysis_date"] == "2026-12-21"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("#N/A", "the error '#N/A'"),
        ("=1/5", "no saved value"),
        (date(2026, 5, 1), "holds the date"),
        (True, "not a number"),
        (0, "rounded to zero"),
    ],
)
def test_a_bad_cell_is_not_taken_for_a_missing_result(cell, cause):
    refusal = refusal_of(xlsx(HEADER, ["H1", 1, cell]))
    assert places_of(refusal) == [(2, "p")]
    assert cause in refusal.detail


def test_a_bad_cell_in_an_unread_column_does_no_harm():
    assert analyses_of(xlsx([*HEADER, "n", "m"], ["H1", 1, 0.2, "#REF!", "=A1"])) == EXPECTED


def test_a_formula_gives_its_saved_value():
    parts = parts_of(with_formula("p", 0.2))
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b' fullCalcOnLoad="1"', b"")
    assert analyses_of(zipped(parts)) == EXPECTED
    assert "row 2 come from formulas" in history_of(zipped(parts)).warnings[0]


def test_a_formula_that_is_due_for_recalculation_is_refused():
    assert "due for recalculation" in refusal_of(with_formula("p", 0.2)).detail


def test_a_placeholder_is_not_taken_for_a_z_of_zero():
    assert "no saved value" in refusal_of(with_formula("z")).detail


def test_a_formula_that_gave_empty_text_is_not_yet_analysed():
    old, new = b'<c r="C2"><f>1/5</f><v>0</v>', b'<c r="C2" t="str"><f>""</f><v></v>'
    history = history_of(with_sheet_xml(with_formula("p"), old, new))
    assert (history.faults, len(history.not_yet_analysed)) == ([], 1)


def test_wrong_dimensions_hide_no_row():
    assert analyses_of(with_sheet_xml(xlsx(*ROWS), b'ref="A1:C2"', b'ref="A1"')) == EXPECTED


def test_the_only_visible_sheet_with_results_is_read():
    workbook = workbook_of(Cover=[["A trial"]], Old=[HEADER, ["H1", 1, 0.9]], Now=ROWS, Blank=[])
    workbook["Old"].sheet_state = "hidden"
    raw = saved(workbook)
    assert analyses_of(raw) == EXPECTED
    assert history_of(raw).warnings == ["Sheet 'Now' was read, and not 'Cover', 'Old'."]
    assert analyses_of(raw, sheet="Old")[0]["p_value"] == 0.9
    assert "'Blank' is empty" in refusal_of(raw, sheet="Blank").detail


def test_two_sheets_with_results_need_a_choice():
    raw = saved(workbook_of(March=[HEADER, ["H1", 1, 0.9]], May=ROWS))
    assert "'March', 'May' each hold" in refusal_of(raw).detail
    assert "has 'March', 'May'" in refusal_of(raw, sheet="June").detail
    assert analyses_of(raw, sheet="may") == EXPECTED


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped({"mimetype": "", "content.xml": ""}), ".ods"),
        (zipped({"xl/workbook.bin": ""}), ".xlsb"),
        (zipped({"results.csv": "arm,p"}), "zip archive"),
        (xlsx(*ROWS)[:-100], "damaged"),
        (with_sheet_xml(xlsx(*ROWS), b"</sheetData>", b""), "damaged"),
        (with_sheet_xml(xlsx(*ROWS), b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><w'), "entit"),
        (xlsx(), "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_workbook_is_refused_by_name(content, name):
    assert name in refusal_of(content).detail
