"""Brings a table to one row for each analysis, as its layout says."""

from dataclasses import replace

from app.errors import shown
from app.files.cells import Cell, Line, label_of, plain
from app.files.naming import is_same
from app.files.table import Table
from app.trial.acts.batch import Fault, refusal_of
from app.trial.input.fields import fold_case
from app.trial.results.layout import Layout, LongForm


def reshaped(table: Table, layout: Layout) -> tuple[Table, list[Line]]:
    """Also gives the rows that `where` leaves out."""
    wanted = [(table.column(name).place, cell) for name, cell in (layout.where or {}).items()]
    kept: list[Line] = []
    others: list[Line] = []
    for line in table.lines:
        is_kept = all(is_same(line.at(place), cell) for place, cell in wanted)
        (kept if is_kept else others).append(line)
    table = replace(table, lines=kept)
    if layout.long_form:
        table = _widened(table, layout, layout.long_form)
    return table, others


def _widened(table: Table, layout: Layout, form: LongForm) -> Table:
    """Rows that agree in the layout's other columns become one, under the first one's number."""
    names, values = (table.column(name).place for name in (form.names, form.values))
    headings = [*dict.fromkeys(map(plain, layout.columns.values()))]
    added = [name for name in headings if name not in table.names]
    folded = {fold_case(name): name for name in added}
    keys = [table.column(name).place for name in headings if name in table.names]
    rows: dict[tuple[Cell, ...], Line] = {}
    width, seen = len(table.names), set()
    for line in table.lines:
        written = plain(label_of(line.at(names)))
        if (name := written if written in added else folded.get(fold_case(written))) is None:
            continue
        key = tuple(map(line.at, keys))
        if (key, name) in seen:
            cause = (
                f"{shown(name)} stands here a second time; the layout's where must tell the rows "
                "apart."
            )
            raise refusal_of([Fault(line.number, cause, form.names)])
        seen.add((key, name))
        row = rows.setdefault(
            key, Line(line.number, [*map(line.at, range(width)), *("" for _ in added)])
        )
        row.cells[width + added.index(name)] = line.at(values)
    found = {name for _, name in seen}
    # One that no row gives has no column, so that the layout is seen not to fit.
    names_now = [*table.names, *(name if name in found else "" for name in added)]
    return replace(table, names=names_now, lines=[*rows.values()])
