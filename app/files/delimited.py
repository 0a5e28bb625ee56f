"""Splits text into cells. The delimiter is the one under which a line reads as a header."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from app.errors import InvalidInput, Refusal
from app.files.cells import Cell, Line, label_of, trimmed
from app.files.grid import Grid, Rank, body_of
from app.files.guessing.headings import header_rank
from app.files.options import MOST_ROWS_ABOVE_HEADER
from app.trial.acts.batch import Fault, refusal_of

_DELIMITERS = ",;\t|"
_DECLARATION = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_FILLED_LINE = re.compile(r"^[^\w\n]*+\w.*", re.MULTILINE)
_LONGEST_HEADER = 50_000


class _BadQuotes(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def read_delimited(text: str, rank: Rank = header_rank) -> Grid:
    declared = _DECLARATION.match(text)
    starts = [
        line.start() for line in islice(_FILLED_LINE.finditer(text), MOST_ROWS_ABOVE_HEADER + 1)
    ]
    if not starts:
        raise InvalidInput("The file is empty; send a header row and one row for each analysis.")
    start, delimiter = _find_header(text, starts, declared[1] if declared else _DELIMITERS, rank)
    above = [
        Line(text.count("\n", 0, earlier) + 1, _cells_at(text, earlier, delimiter))
        for earlier in starts
        if earlier < start
    ]
    header, body = _split(text[start:], delimiter, first=text.count("\n", 0, start) + 1)
    grid = Grid(above, header, body, delimiter)
    if _has_unheaded_row_names(grid, text):
        return replace(grid, header=Line(header.number, ["", *header.cells]))
    return grid


def _find_header(text: str, starts: list[int], delimiters: str, rank: Rank) -> tuple[int, str]:
    ranks = {}
    # Spaces come last, since any title that mentions an arm and a p would pass for a header.
    for candidates in (delimiters, " "):
        for start in starts:
            for delimiter in candidates:
                cells = _cells_at(text, start, delimiter)
                # Where no heading is known, the first line that a delimiter splits will do.
                is_split = delimiter != " " and sum(map(bool, cells)) > 1
                ranks[start, delimiter] = *rank(cells), is_split
        best = max(ranks, key=ranks.__getitem__)
        if ranks[best] >= (0, 2):
            break
    return best


def _cells_at(text: str, start: int, delimiter: str) -> list[Cell]:
    """Each line is tried alone, so that a stray quote in a title cannot swallow the header."""
    source = io.StringIO(text[start : start + _LONGEST_HEADER])
    cells = next(csv.reader(source, delimiter=delimiter, skipinitialspace=True))
    return [trimmed(cell) for cell in cells]


def _split(text: str, delimiter: str, first: int) -> tuple[Line, list[Line]]:
    furthest = first
    for spelling in _quote_spellings(text, delimiter):
        try:
            lines = _lines(spelling, delimiter, first)
            header = next(lines, Line(first, []))
            return header, body_of(lines, header)
        except _BadQuotes as error:
            furthest = max(furthest, error.row)
    raise _bad_quotes(furthest)


def _quote_spellings(text: str, delimiter: str) -> Iterator[str]:
    """The text as it is, then with the two common departures from RFC 4180 undone."""
    yield text
    unpadded = re.sub(rf'" ++(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    yield unpadded
    # write.table escapes a quote with a backslash.
    yield unpadded.replace('\\"', '""')


def _lines(text: str, delimiter: str, first: int) -> Iterator[Line]:
    # Strict, or an unclosed quote would turn all later rows into one note.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = first - 1
    try:
        for number, cells in enumerate(reader, start=first):
            if any(cells) and trimmed("".join(cells)):
                yield Line(number, [cell and trimmed(cell) for cell in cells])
    except csv.Error:
        raise _BadQuotes(number + 1) from None


def _bad_quotes(row: int) -> Refusal:
    cause = (
        "a quotation mark opens a cell and does not close it at the cell's end, or the cell has "
        f"over {csv.field_size_limit():,} characters; close the quote, and double any quote "
        "inside the cell."
    )
    return refusal_of([Fault(row, cause)])


def _has_unheaded_row_names(grid: Grid, text: str) -> bool:
    """write.table starts each row with its name, and leaves the header one cell short."""
    longer = [line.cells for line in grid.body if len(line.cells) == len(grid.header.cells) + 1]
    if 2 * len(longer) <= len(grid.body) or len({cells[0] for cells in longer}) < len(longer):
        return False
    name = label_of(longer[0][0])
    if name.isdigit() and f'\n"{name}"{grid.delimiter}' in text:
        return True
    # The other ways to a longer row are a decimal comma, and a delimiter at its end.
    if grid.delimiter == "," and not any("." in label_of(c) for cells in longer for c in cells):
        return False
    return any(cells[-1] for cells in longer)
