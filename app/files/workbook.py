"""Finds the sheet of an xlsx workbook that holds the results."""

from itertools import chain, islice

from app.errors import InvalidInput, Refusal, shown
from app.files.cells import Line
from app.files.columns import header_rank
from app.files.grid import Grid, body_of
from app.files.header import listed
from app.files.options import MOST_ROWS_ABOVE_HEADER
from app.files.sheets import Sheets
from app.trial.fields import fold_case


def read_workbook(raw: bytes, sheet: str | None) -> Grid:
    try:
        return _read(Sheets(raw), sheet)
    except (Refusal, MemoryError, ImportError):
        raise
    except Exception as error:
        # zipfile, zlib, expat and openpyxl have no common error for a damaged file.
        raise InvalidInput(
            "The file begins like an xlsx workbook, but is damaged or incomplete; save it again, "
            "and send its bytes unchanged (curl --data-binary, not --data)."
        ) from error


def _read(sheets: Sheets, wanted: str | None) -> Grid:
    name, warnings = _choose(sheets) if wanted is None else (_named(sheets, wanted), [])
    lines = sheets.lines(name)
    top = list(islice(lines, MOST_ROWS_ABOVE_HEADER + 1))
    if not top:
        raise InvalidInput(f"Sheet {shown(name)} is empty; name the sheet that has the results.")
    header = _header(top)
    place = top.index(header)
    body = body_of(chain(top[place + 1 :], lines), header)
    return Grid(top[:place], header, body, epoch=sheets.epoch, warnings=warnings)


def _named(sheets: Sheets, wanted: str) -> str:
    for name in sheets.names:
        if fold_case(name.strip()) == fold_case(wanted.strip()):
            return name
    raise InvalidInput(
        f"sheet is {shown(wanted)}, but the workbook has {listed(sheets.names)}; name one of these."
    )


def _choose(sheets: Sheets) -> tuple[str, list[str]]:
    ranks = {
        name: header_rank(_header(top).cells)
        for name in sheets.visible
        if (top := list(islice(sheets.lines(name), MOST_ROWS_ABOVE_HEADER + 1)))
    }
    if not ranks:
        raise InvalidInput(
            "The workbook's visible sheets are empty; send a header row and one row for each "
            "analysis, or name a hidden sheet with the parameter sheet."
        )
    with_results = [name for name, (complete, _) in ranks.items() if complete]
    if len(with_results) > 1:
        raise InvalidInput(
            f"The sheets {listed(with_results)} each hold a table of results; name the one to "
            "read with the parameter sheet."
        )
    chosen = max(ranks, key=ranks.__getitem__)
    others = [name for name in sheets.names if name in ranks or name not in sheets.visible]
    others.remove(chosen)
    return chosen, [f"Sheet {shown(chosen)} was read, and not {listed(others)}."] if others else []


def _header(top: list[Line]) -> Line:
    return max(top, key=lambda line: header_rank(line.cells))
