"""Cells and rows, as text files and workbooks both yield them."""

import re
from dataclasses import dataclass
from datetime import date, time
from typing import NamedTuple

from app.errors import shown
from app.trial.input.fields import Typed, normal_form

# R, SAS (. and ._) and Stata (.a to .z), and what people type.
_MISSING = re.compile(r"|na|n/a|<na>|null|\.[a-z_]?|[-‐–—−]{1,3}|pending|tb[ad]", re.IGNORECASE)
_STRAIGHT = str.maketrans("‐‑–—−‘’“”", "-----''\"\"")
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell without a usable value. It is a fault only in a column that is read."""

    cause: str
    label: str = ""


class Percentage(Typed):
    """A fraction that its cell shows as a percentage."""


Cell = str | float | date | time | Unreadable


class Column(NamedTuple):
    """`name` is its heading, as a layout gives it."""

    place: int
    name: str


class Line(NamedTuple):
    """A row that is not empty, numbered as a spreadsheet shows it."""

    number: int
    cells: list[Cell]

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def is_comment(self) -> bool:
        """The space tells it from an error such as #REF!, and from an arm called #1."""
        return label_of(self.cells[0]).partition(" ")[0] in ("#", "##")


class BadCell(ValueError):
    """Its message is the cause, for a fault that adds the row and the column of `field`.
    `needs` is a field of the layout that would settle it."""

    def __init__(self, cause: str, field: str | None = None, needs: str | None = None) -> None:
        super().__init__(cause)
        self.field, self.needs = field, needs


def trimmed(text: str) -> str:
    return text.strip().strip(_INVISIBLE).strip()


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def text_of(cell: Cell) -> str:
    """The cell as it would be typed."""
    if isinstance(cell, Unreadable):
        raise BadCell(cell.cause)
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell if isinstance(cell, str) else cell.isoformat()


def label_of(cell: Cell) -> str:
    """Like `text_of`, for a heading or a message, where a bad cell is no fault."""
    return cell.label if isinstance(cell, Unreadable) else text_of(cell)


def plain(text: str) -> str:
    """As headings and names are compared: however they wrap, or spell accents and dashes."""
    return normal_form(" ".join(text.split())).translate(_STRAIGHT)


def listed(names: list[str], most: int = 12) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(shown(name) for name in names[:most]) + more
