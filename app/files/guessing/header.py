"""Reads a header row: which column seems to hold which field."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from app.errors import shown
from app.files.cells import Cell, is_missing, label_of, listed
from app.files.guessing.columns import (
    ARM_FIELDS,
    LONGEST_NAME,
    field_named,
    is_row_names,
    key_of,
    lookalike,
)
from app.files.guessing.doubts import Doubt
from app.files.guessing.headings import EFFECT_FIELDS, TEST_FIELDS, Heading, heading_of
from app.files.naming import is_a_look
from app.files.numbers import are_fractions
from app.files.table import Table
from app.trial.results.analysis import Analysis

_DIGITS = re.compile(r"\d\d")
_OF_A_LAYOUT = {"time": "order", "interval": "ci_lower", "term": "arm", "analysis": "look"}


class Headed(NamedTuple):
    """A column. `name` is as a layout gives it."""

    place: int
    name: str
    heading: Heading = Heading("")


@dataclass
class Header:
    """`rivals` are unread columns that could as well have given an estimate's field."""

    is_declared: bool
    columns: dict[str, Headed] = field(default_factory=dict)
    unread: list[Headed] = field(default_factory=list)
    rivals: dict[str, Headed] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def kind(self, name: str) -> str:
        return self.columns[name].heading.kind if name in self.columns else ""

    @property
    def has_our_own_names(self) -> bool:
        """Then the columns mean what the fields of an analysis mean."""
        names = {column.name.lower() for column in self.columns.values()}
        is_whole = self.is_declared and not self.unread and names <= Analysis.model_fields.keys()
        return "estimate" in names and (
            is_whole or not names.isdisjoint(("standard_error", "ci_lower"))
        )


def read_header(table: Table, is_declared: bool) -> Header:
    def cells_of(column: Headed) -> list[Cell]:
        return [c for row in table.lines if not is_missing(c := row.at(column.place))]

    line, ignored = table.header, table.options.ignore_columns
    spelt = [
        " ".join(label_of(cell)[:LONGEST_NAME].split()) for cell in line.cells[: len(table.names)]
    ]
    named = [
        Headed(at, table.names[at], heading_of(it) or Heading(""))
        for at, it in enumerate(spelt)
        if it
    ]
    header = Header(is_declared, warnings=_absent(spelt, ignored))
    kept = [column for column in named if not _is_ignored(spelt[column.place], spelt, ignored)]
    # Plain names first: beside `p_value`, another p is only a neighbour.
    for column in sorted(
        kept, key=lambda c: (not field_named(spelt[c.place]), c.heading.kind != "robust")
    ):
        if cause := _place(column, header, is_plain=bool(field_named(spelt[column.place]))):
            header.doubts.append(
                Doubt(line.number, cause, _missing(column.heading.field), column=column.name)
            )
    _settle_by_company(header, cells_of, is_first_unheaded=not spelt[0])
    header.unread.sort()
    if header.unread:
        names = listed([column.name for column in header.unread])
        header.warnings.insert(0, f"These columns are not known, and were not read: {names}.")
    for column in header.unread:
        if not column.heading.field and (meant := _mistakable(column, header.columns)):
            cause = f"this is no known column, but looks like {meant}; a layout says whether it is."
            header.doubts.append(Doubt(line.number, cause, _missing(meant), column=column.name))
    found = f"taken as the header, this row has {listed([column.name for column in named])}"
    if header.columns.keys().isdisjoint(ARM_FIELDS):
        header.doubts.append(
            Doubt(line.number, f"{found}, and no column for the arm is known.", "columns.arm")
        )
    if header.columns.keys().isdisjoint((*TEST_FIELDS, *EFFECT_FIELDS)):
        header.doubts.append(
            Doubt(
                line.number, f"{found}, and no column for the result is known.", "columns.estimate"
            )
        )
    return header


def _missing(name: str) -> str:
    return f"columns.{'estimate' if name in EFFECT_FIELDS else _OF_A_LAYOUT.get(name, name)}"


def _is_ignored(heading: str, spelt: list[str], ignored: tuple[str, ...]) -> bool:
    """An exact name spares its near twin, as `|z|` does `z`."""
    return any(
        name == heading if name in spelt else key_of(name) == key_of(heading) for name in ignored
    )


def _absent(spelt: list[str], ignored: tuple[str, ...]) -> list[str]:
    keys = {*map(key_of, filter(None, spelt))}
    absent = [name for name in ignored if key_of(name) not in keys]
    return (
        [f"ignore_columns names {listed(absent)}, which the file does not have."] if absent else []
    )


def _place(column: Headed, header: Header, is_plain: bool) -> str | None:
    """Gives the column its field, or says why it cannot have it."""
    field = column.heading.field
    first = header.columns.setdefault(field, column) if field else None
    if first is column:
        return column.heading.doubt
    if first and is_plain:
        return f"column {shown(first.name)} gives {field} too; a layout says which is meant."
    if first and first.heading.field == "interval":
        # Stata spreads "[95% Conf. Interval]" over two columns.
        del header.columns[field]
        header.columns.update(ci_lower=first, ci_upper=column)
    elif first or column.place or not is_row_names(column.name):
        header.unread.append(column)
        if first and first.heading.kind != "robust":
            header.rivals.setdefault(field, column)
    return None


def _settle_by_company(
    header: Header, cells_of: Callable[[Headed], list[Cell]], is_first_unheaded: bool
) -> None:
    """Some headings mean one thing or another, by their cells and by the other columns."""
    columns = header.columns

    def assign(field: str, instead: str | None) -> None:
        column = columns.pop(field)
        if not instead or columns.setdefault(instead, column) is not column:
            header.unread.append(column)

    if analysis := columns.get("analysis"):
        cells = cells_of(analysis)
        is_dated = any(_DIGITS.search(label_of(cell)) for cell in cells)
        if not all(map(is_a_look, cells[:1])) and (is_dated or "look" not in columns):
            columns["analysis"] = analysis._replace(heading=Heading(""))
        assign("analysis", "look" if columns["analysis"].heading.field else None)
    if "term" in columns:
        assign("term", "arm" if columns.keys().isdisjoint(ARM_FIELDS) else None)
    is_model = not columns.keys().isdisjoint(EFFECT_FIELDS)
    if is_model and is_first_unheaded and columns.keys().isdisjoint(ARM_FIELDS):
        columns["arm"] = Headed(0, "", Heading("term"))
    if "standard_error" not in columns:
        # Alone, beta is an arm's share of alpha, and t the information.
        if key_of(columns.get("coefficient", Headed(0, "")).name) in ("b", "beta", "β"):
            assign("coefficient", None)
        if (t := columns.get("t")) and t.name.lower() == "t" and are_fractions(cells_of(t)):
            assign("t", None)


def _mistakable(column: Headed, columns: dict[str, Headed]) -> str | None:
    may_be_look = key_of(column.name) == "analysis" and "look" not in columns
    return "look" if may_be_look else lookalike(column.name, columns)
