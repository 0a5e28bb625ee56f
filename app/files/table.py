"""Reads a file into rows under headings. It needs no trial, so it runs outside the lock."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from app.errors import InvalidInput, TooLarge, shown
from app.files.cells import Cell, Column, Line, label_of, listed, plain
from app.files.decoding import decode
from app.files.delimited import read_delimited
from app.files.formats import is_zip, refuse_other_binaries, refuse_other_text
from app.files.grid import Formatting, Grid, Rank
from app.files.guessing.headings import header_rank
from app.files.options import MOST_BYTES, MOST_COLUMNS, ImportOptions
from app.files.xlsx.workbook import read_workbook
from app.trial.acts.batch import Fault, refusal_of
from app.trial.input.fields import fold_case
from app.trial.results.layout import Layout


@dataclass(frozen=True, slots=True)
class Table:
    """`names` tell the columns apart. `misfits` are the rows that do not fit the header, with the
    cause; `lines` are the others. `layout` is the one that it came with."""

    header: Line
    names: list[str]
    lines: list[Line]
    misfits: list[tuple[Line, str]]
    above_header: list[Line]
    delimiter: str | None
    epoch: date
    formatting: Formatting
    options: ImportOptions
    layout: Layout | None
    sha256: str
    warnings: list[str]
    sheet: str | None = None

    def column(self, name: str) -> Column:
        if plain(name) in self.names:
            return Column(self.names.index(plain(name)), name)
        alike = [at for at, it in enumerate(self.names) if fold_case(it) == fold_case(plain(name))]
        if len(alike) == 1:
            return Column(alike[0], name)
        numbered = [f"{it} #{at + 1}".strip() for at, it in enumerate(_headings(self.header))]
        if plain(name) in numbered:
            return Column(numbered.index(plain(name)), name)
        twins = [
            self.names[at] for at, it in enumerate(_headings(self.header)) if it == plain(name)
        ]
        cause = (
            f"the layout needs a column {shown(name)}, but the file has {listed(self.names, 30)}."
        )
        if twins:
            cause = (
                f"several columns are headed {shown(name)}; the layout must name one of "
                f"{listed(twins)}."
            )
        raise refusal_of([Fault(self.header.number, cause)])


def read_table(raw: bytes, options: ImportOptions, layout: Layout | None = None) -> Table:
    if len(raw) > MOST_BYTES:
        raise TooLarge(
            f"The file has {len(raw):,} bytes; the most is {MOST_BYTES // 2**20} MiB. Split it by "
            "date, and send the earlier part first."
        )
    rank, sheet = header_rank if layout is None else _rank_by(layout), options.sheet
    if is_zip(raw):
        grid = read_workbook(raw, layout.sheet if layout and sheet is None else sheet, rank)
    else:
        grid = _read_text(raw, sheet, rank)
    if any(grid.header.cells[MOST_COLUMNS:]):
        raise TooLarge(f"The table has more than {MOST_COLUMNS:,} columns; export fewer.")
    if not grid.body:
        raise InvalidInput(
            f"The file has a header in row {grid.header.number}, but no rows below it; add one "
            "row for each analysis."
        )
    unheaded = _unheaded_places(grid.header)
    lines, misfits = [], []
    for line in grid.body:
        if cause := _misfit(line, grid, unheaded):
            misfits.append((line, cause))
        else:
            lines.append(line)
    return Table(
        header=grid.header,
        names=_names(grid),
        lines=lines,
        misfits=misfits,
        above_header=grid.above,
        delimiter=grid.delimiter,
        epoch=grid.epoch,
        formatting=grid.formatting,
        sheet=grid.sheet,
        options=options,
        layout=layout,
        sha256=hashlib.sha256(raw).hexdigest(),
        warnings=grid.warnings + ([] if layout else _unheaded_values(lines, grid.header, unheaded)),
    )


def _read_text(raw: bytes, sheet: str | None, rank: Rank) -> Grid:
    refuse_other_binaries(raw)
    text, warnings = decode(raw)
    refuse_other_text(text)
    if sheet is not None:
        warnings.append(f"sheet is {shown(sheet)}, but a text file has no sheets.")
    return replace(read_delimited(text, rank), warnings=warnings)


def _rank_by(layout: Layout) -> Rank:
    names = [
        *layout.columns.values(),
        *(layout.where or ()),
        *dict(layout.long_form or {}).values(),
    ]
    wanted = [
        {name, name.partition(" > ")[2], name.rpartition(" #")[0]} - {""}
        for name in {fold_case(plain(name)) for name in names}
        if name and not name.startswith("#")
    ]

    def rank(cells: Sequence[Cell]) -> tuple[int, int]:
        headings = {*map(fold_case, _headings(Line(0, [*cells])))}
        found = sum(not headings.isdisjoint(spellings) for spellings in wanted)
        return 2 if found == len(wanted) else int(found > 1), found

    return rank


def _headings(line: Line) -> list[str]:
    return [plain(label_of(cell)[:1_000]) for cell in line.cells[:MOST_COLUMNS]]


def _names(grid: Grid) -> list[str]:
    """A heading that stands twice goes by the one that spans it, as in `ITT > HR`, or else by its
    column's number, as in `HR #4`. The first blank one with cells below it stays blank."""
    headings, names = _headings(grid.header), []
    count, spanning = Counter(headings), ""
    above = _headings(grid.above[-1]) if grid.above else []
    for place, heading in enumerate(headings):
        spanning = "".join(above[place : place + 1]) or spanning
        is_twin = heading and count[heading] > 1
        names.append(f"{spanning} > {heading}" if is_twin and spanning else heading)
    count, blanks = Counter(names), [place for place, it in enumerate(headings) if not it]
    filled = (
        at for at in blanks if not blanks[1:] or any(row.at(at) != "" for row in grid.body[:100])
    )
    first_blank = next(filled, min(blanks, default=None))
    return [
        name if count[name] == 1 or place == first_blank else f"{heading} #{place + 1}".strip()
        for place, (name, heading) in enumerate(zip(names, headings, strict=True))
    ]


def _unheaded_places(header: Line) -> set[int]:
    """The first column is left out: without a heading, it holds row names."""
    return {place for place, cell in enumerate(header.cells) if place and not label_of(cell)}


def _misfit(line: Line, grid: Grid, unheaded: set[int]) -> str | None:
    """In text, one delimiter too many or too few moves values into the wrong columns."""
    width = len(grid.header.cells)
    if grid.delimiter is None or line.is_comment:
        return None
    if grid.delimiter == " " and len(line.cells) < width - len(unheaded):
        return (
            f"it has {len(line.cells)} cells, but the header has {width}; where spaces separate "
            "cells, write NA for an empty one."
        )
    decimals_split_off = grid.delimiter == "," and any(
        place in unheaded and label_of(cell).isdigit() for place, cell in enumerate(line.cells)
    )
    if any(line.cells[width:]) or decimals_split_off:
        return (
            f"it has more cells than the header has names; put quotes around any cell that holds "
            f"{grid.delimiter!r}{', such as a decimal comma' if grid.delimiter == ',' else ''}."
        )
    return None


def _unheaded_values(lines: list[Line], header: Line, unheaded: set[int]) -> list[str]:
    for line in lines:
        for place, cell in enumerate(line.cells):
            if cell != "" and (place in unheaded or place >= len(header.cells)):
                return [
                    f"Cells under no heading were not read; the first is in row {line.number}, "
                    f"column {place + 1}."
                ]
    return []
