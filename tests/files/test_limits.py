"""Size limits, and that any bytes at all end in a result or a refusal."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import Refusal, TooLarge
from app.files.options import ImportOptions
from app.files.table import read_table
from benchmarks import workbooks
from tests.files.importing import (
    analyses_of,
    history_of,
    parts_of,
    refusal_of,
    with_sheet_xml,
    xlsx,
    zipped,
)

MIB = 2**20
SMALL = xlsx(["arm", "look", "p", "date"], ["H1", 1, 0.2, 46377], ["H2", 1, "=1/5", "21DEC2026"])
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def test_10_mib():
    content = b"arm,look,p\nH1,1,0.2\n" + (b" " * 1023 + b"\n") * 10_240
    assert len(analyses_of(content[: 10 * MIB])) == 1
    assert "10 MiB" in refusal_of(content[: 10 * MIB + 1], kind=TooLarge).detail


def test_20_000_rows_and_empty_ones_do_not_count():
    content = b"Title\narm,p\n" + b"H1,0.2\n,\n" * 20_000
    assert len(read_table(content, ImportOptions()).lines) == 20_000
    assert "20,000 rows" in refusal_of(content + b"H1,0.2", kind=TooLarge).detail


def test_the_row_limit_holds_for_workbooks():
    rows = b"<row><c><v>1</v></c></row>" * 19_999
    raw = with_sheet_xml(SMALL, b"</sheetData>", rows + b"</sheetData>")
    assert "20,000 rows" in refusal_of(raw, kind=TooLarge).detail


def test_the_unpacked_size_is_measured_whatever_the_archive_claims():
    raw = bytearray(zipped(parts_of(SMALL) | {"padding": b" " * (100 * MIB)}))
    size_in_directory = raw.rindex(b"PK\x01\x02") + 24
    assert struct.unpack_from("<I", raw, size_in_directory) == (100 * MIB,)
    struct.pack_into("<I", raw, size_in_directory, 10)
    assert "100 MiB" in refusal_of(bytes(raw), kind=TooLarge).detail


def test_a_workbook_of_countless_empty_cells():
    raw = with_sheet_xml(SMALL, b"</sheetData>", b"<row>%s</row></sheetData>" % (b"<c/>" * 2**21))
    assert "2,000,000" in refusal_of(raw, kind=TooLarge).detail


@pytest.mark.parametrize("kind", ["formulas", "wide rows", "one long row", "less prose"])
def test_a_workbook_that_would_take_long_is_refused(kind):
    assert "save them as CSV" in refusal_of(workbooks.CRAFTED[kind](), kind=TooLarge).detail


def test_a_real_workbook_of_20_000_rows_is_read():
    assert len(read_table(workbooks.real(), ImportOptions()).lines) == 20_000


def test_too_many_columns():
    content = "arm,p" + ",x" * 999 + "\nH1,0.2"
    assert "1,000 columns" in refusal_of(content, kind=TooLarge).detail


def accounts_for_each_row_once(raw):
    """Any exception but a refusal fails the test."""
    try:
        history = history_of(raw)
    except Refusal as refusal:
        return refusal.status in (413, 422) and bool(refusal.detail.encode())
    numbers = [row.number for row in history.rows] + [p.row for p in history.not_yet_analysed]
    numbers += {fault.row for fault in history.faults}
    return len(numbers) == len(set(numbers))


def spliced(original, edits):
    for place, removed, inserted in edits:
        place %= len(original) + 1
        original = original[:place] + inserted + original[place + removed :]
    return original


TOKENS = [
    *(bytes([byte]) for byte in b',;\t|"\\\n\r \0#.-/:<>%e019\xff'),
    *(token.encode() for token in ("NA", "sep=", "\ufeff", "²", "٣", "1e9999", "final", "9" * 400)),
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10_000), st.integers(0, 6), st.sampled_from(TOKENS) | st.binary(max_size=3)
    ),
    max_size=6,
)


@pytest.mark.parametrize(
    "original",
    [
        b"",
        b'arm,look,p,date,note\nH1,1,0.2,21/12/2026,"a, b"\nH1,final,NA,21DEC2026,\n',
        b'"hyp" "pvals" "time"\n"1" 1 0.2 5\n"2" 1 0.3 7\n',
        "id;date;z\nH1;46377;1,5\n".encode("utf-16"),
        SMALL,
    ],
    ids=["nothing", "csv", "spaces", "utf-16", "xlsx"],
)
@SEEDED
@given(edits=EDITS)
def test_damaged_bytes(original, edits):
    assert accounts_for_each_row_once(spliced(original, edits))


@SEEDED
@given(name=st.sampled_from(sorted(parts_of(SMALL))), edits=EDITS)
def test_a_damaged_part_of_a_workbook(name, edits):
    parts = parts_of(SMALL)
    assert accounts_for_each_row_once(zipped(parts | {name: spliced(parts[name], edits)}))
