"""Text files as people save them give the result of a clean one, or a message that says why not."""

import codecs
from pathlib import Path

import pytest

from app.files.history import Pending
from tests.files.importing import analyses_of, history_of, new_trial, places_of, refusal_of

SAVED_BY_R = Path(__file__).parent / "saved_by_r"
CLEAN = "arm,look,p_value\nH1,1,0.021\nBéta + x,1,0.3\n"
EXPECTED = [
    {"arm": "H1", "look": 1, "p_value": 0.021},
    {"arm": "Béta + x", "look": 1, "p_value": 0.3},
]
SPELLINGS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "declared": "sep=;\n" + CLEAN.replace(",", ";"),
    "declared and unusual": "sep=:\n" + CLEAN.replace(",", ":"),
    "quoted decimal commas": 'arm,look,p_value\nH1,1,"0,021"\nBéta + x,1,"0,3"',
    "padded": CLEAN.replace(",", " , "),
    "padded quotes": 'arm,look,p_value\n "H1" ,1,0.021\n"Béta + x" , 1, "0.3" \n',
    "no-break spaces": CLEAN.replace(" ", "\xa0").replace("H1", "H1\xa0"),
    "upper case": CLEAN.upper(),
    "title": 'Results by arm; p values, "final\n\nCut,21DEC2026,\n' + CLEAN,
    "empty rows": "\n\n" + CLEAN.replace("\n", "\n,,\n \n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "trailing delimiters below the header": "arm,look,p\nH1,1,0.021,\nBéta + x,1,0.3,\n",
    "empty first column": ",arm,look,p\n,H1,1,0.021\n,Béta + x,1,0.3\n",
    "joined files": "arm,look,p\nH1,1,0.021\n\ufeffarm,look,p\nBéta + x,1,0.3\n",
    "wrapped heading": CLEAN.replace("p_value", '"P-value\n(one-sided)"'),
    "comment": CLEAN + "# alpha 0.05, one-sided, by Ann, checked\n",
    "footer": CLEAN + "\nExported 21.12.2026\n",
    "aligned by spaces": '  arm  look  p\n1 H1  1  0.021\n2 "Béta + x"  1  0.3\n',
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_spelling_does_not_change_the_analyses(content):
    assert analyses_of(content) == EXPECTED


@pytest.mark.parametrize("path", sorted(SAVED_BY_R.glob("write_*")), ids=lambda path: path.name)
def test_files_written_by_r(path):
    history = history_of(path.read_bytes())
    found = [
        (a.arm, a.look, a.p_value, str(a.analysis_date), a.note)
        for a in (row.analysis for row in history.rows)
    ]
    assert found == [
        ("H1", 1, 1.2e-05, "2026-02-09", None),
        ("Béta + x", 1, 0.1274, "2026-05-04", 'Two "late" sites; see memo, p. 2'),
        ("H3", 1, 0.0831, "2026-08-17", None),
        ("Béta + x", 2, 0.0213, "2026-12-21", None),
    ]
    assert history.not_yet_analysed == [Pending(6, "H3", 2)]
    assert history.faults == []
    assert len(history.warnings) == ("cp1252" in path.name)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ((SAVED_BY_R / "results.dta").read_bytes(), "Stata"),
        ((SAVED_BY_R / "results_stata_10.dta").read_bytes(), "Stata"),
        ((SAVED_BY_R / "results.xpt").read_bytes(), "SAS transport"),
        ((SAVED_BY_R / "results.sav").read_bytes(), "SPSS"),
        ((SAVED_BY_R / "results.rds").read_bytes(), ".rds"),
        (bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011"), ".sas7bdat"),
        (bytes.fromhex("d0cf11e0a1b11ae1") + bytes(500), "(.xls)"),
        (b"%PDF-1.7\n", "PDF"),
        (b'{"analyses": []}', "analyses/batch"),
        (b"<html><table>", "HTML"),
        (b'--x\r\nContent-Disposition: form-data; name="f"\r\n\r\narm,p', "--data-binary"),
        (bytes(64), "binary"),
        (b"", "empty"),
        (b" \n,,\n", "empty"),
        (b"arm,look,p\n", "no rows"),
        (CLEAN.encode() + b"H2,1,0.2\xff\n", "Line 4 of the file is not valid UTF-8"),
        (CLEAN.encode() + b"\n" * 20 + b"H2\0", "Line 24 of the file holds a zero byte"),
        (b"arm,p\nH\x81,0.1", "Line 2 of the file is not valid UTF-8 or Windows-1252"),
        (CLEAN.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused_by_name(content, name):
    assert name in refusal_of(content).detail


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    content = 'Title\n\narm,look,p,note\nH1,1,0.2,"two\r\nlines"\n\nH2,1,0.3,\n'
    rows = history_of(content).rows
    assert [(row.number, row.analysis.note) for row in rows] == [(4, "two\nlines"), (6, None)]


def test_an_unclosed_quote_does_not_swallow_later_rows():
    refusal = refusal_of('arm,look,p,note\nH1,1,0.2,"open\nH2,1,0.3,\n')
    assert places_of(refusal) == [(2, None)]
    assert "quotation mark" in refusal.detail


@pytest.mark.parametrize("header", ["hyp,look,z", "hyp,look,z,"])
def test_an_unquoted_decimal_comma_does_not_truncate_a_number(header):
    refusal = refusal_of(f"{header}\n1,1,2,31\n2,1,1,5\n")
    assert places_of(refusal) == [(2, None), (3, None)]
    assert "decimal comma" in refusal.detail


def test_numeric_ids_before_a_trailing_delimiter_are_not_row_names():
    found = analyses_of("id,pval\n1,0.01,\n2,0.2,\n", new_trial(("2", "1"), procedure="LOND"))
    assert [(row["arm"], row["p_value"]) for row in found] == [("1", 0.01), ("2", 0.2)]


def test_row_names_before_an_empty_last_column():
    found = analyses_of('"hyp"\t"stage"\t"pvals"\t"note"\n"1"\t2\t1\t0.2\t\n')
    assert found == [{"arm": "H2", "look": 1, "p_value": 0.2}]


def test_an_empty_cell_between_spaces_is_refused():
    refusal = refusal_of("arm look p information\nH1 1  0.5\n")
    assert places_of(refusal) == [(2, None)]
    assert "write NA" in refusal.detail


@pytest.mark.parametrize("row", ["H2;1;0.2", "H2;1;0,2", "H2 1 2e-4"])
def test_a_row_with_another_delimiter_is_not_skipped(row):
    assert places_of(refusal_of(f"{CLEAN}{row}\n")) == [(4, None)]


def test_a_result_above_the_header_is_not_taken_for_a_title():
    refusal = refusal_of("H2,1,0.2\n" + CLEAN)
    assert places_of(refusal) == [(1, None)]
    assert "above the header" in refusal.detail


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (CLEAN.encode("cp1252"), {}, "Windows-1252"),
        (CLEAN + "Source: Ann\n", {}, "row 4"),
        (CLEAN, {"sheet": "Results"}, "no sheets"),
        ("arm,look,p,\nH1,1,0.2,late\n", {}, "row 2, column 4"),
    ],
)
def test_what_was_assumed_or_left_out_is_warned_of(content, options, warning):
    (found,) = history_of(content, **options).warnings
    assert warning in found
