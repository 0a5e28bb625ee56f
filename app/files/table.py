"""Reads a file into rows and known columns. It needs no trial, so it runs outside the lock."""

from dataclasses import dataclass, replace
from datetime import date

from app.errors import InvalidInput, TooLarge, shown
from app.files.cells import Cell, Line, label_of
from app.files.decoding import decode
from app.files.delimited import read_delimited
from app.files.formats import is_zip, refuse_other_binaries, refuse_other_text
from app.files.grid import Grid, Layout
from app.files.header import Column, read_header
from app.files.options import MOST_BYTES, ImportOptions
from app.files.xlsx.workbook import read_workbook


@dataclass(frozen=True, slots=True)
class Table:
    """`misfits` are the rows that do not fit the header, with the cause; `lines` are the others."""

    columns: dict[str, Column]
    unread: list[Column]
    rivals: dict[str, Column]
    lines: list[Line]
    misfits: list[tuple[Line, str]]
    above_header: list[Line]
    header: Line
    delimiter: str | None
    epoch: date
    layout: Layout
    options: ImportOptions
    warnings: list[str]

    def cell(self, line: Line, field: str) -> Cell:
        column = self.columns.get(field)
        return "" if column is None else line.at(column.place)

    def kind(self, field: str) -> str | None:
        return self.columns[field].heading.kind if field in self.columns else None


def read_table(raw: bytes, options: ImportOptions) -> Table:
    if len(raw) > MOST_BYTES:
        raise TooLarge(
            f"The file has {len(raw):,} bytes; the most is {MOST_BYTES // 2**20} MiB. Remove "
            "unused columns and sheets, or split it by date and send the earlier part first."
        )
    grid = read_workbook(raw, options.sheet) if is_zip(raw) else _read_text(raw, options)
    header = read_header(grid.header, grid.body, options.ignore_columns)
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
        columns=header.columns,
        unread=header.unread,
        rivals=header.rivals,
        lines=lines,
        misfits=misfits,
        above_header=grid.above,
        header=grid.header,
        delimiter=grid.delimiter,
        epoch=grid.epoch,
        layout=grid.layout,
        options=options,
        warnings=grid.warnings + header.warnings + _unheaded_values(lines, grid.header, unheaded),
    )


def _read_text(raw: bytes, options: ImportOptions) -> Grid:
    refuse_other_binaries(raw)
    text, warnings = decode(raw)
    refuse_other_text(text)
    if options.sheet is not None:
        warnings.append(f"sheet is {shown(options.sheet)}, but a text file has no sheets.")
    return replace(read_delimited(text), warnings=warnings)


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
