"""The log as a table, with a row for each entry."""

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from app.audit.checkpoints import Checkpoint
from app.reports.logs.rows import LogRow
from app.reports.logs.sheets import CELL_CHARACTERS, WRITERS
from app.trial.results.analysis import COUNT_FIELDS, ESTIMATE_FIELDS


def _decided(name: str) -> Callable[[LogRow], Any]:
    return lambda row: getattr(row.decided, name, None)


def _sent(name: str) -> Callable[[LogRow], Any]:
    return lambda row: getattr(row.decided.input, name) if row.decided else None


def _fitted(text: str) -> str:
    """A registration lists its arms, which may be thousands."""
    if len(text) <= CELL_CHARACTERS:
        return text
    return text[:CELL_CHARACTERS].rpartition("\n")[0] + "\n(The column data has the rest.)"


_COLUMNS: dict[str, Callable[[LogRow], Any]] = {
    "seq": lambda row: row.entry.seq,
    "at": lambda row: row.entry.at,
    "actor": lambda row: row.entry.actor,
    "role": lambda row: row.entry.actor_role,
    "type": lambda row: row.entry.type,
    "arm": lambda row: row.arm,
    "look": lambda row: row.look,
    **{
        name: _decided(name)
        for name in (
            *("decision", "p_value", "z", "information_fraction", "beta"),
            *("rejections_counted", "nominal_level", "boundary_p", "boundary_z"),
        )
    },
    "reason": lambda row: row.reason,
    "note": lambda row: row.note,
    "old": lambda row: row.old,
    "new": lambda row: _fitted(row.new),
    "explanation": _decided("explanation"),
    "warnings": lambda row: " ".join(row.warnings),
    "trial": lambda row: row.entry.trial,
    "prev_hash": lambda row: row.entry.prev_hash,
    "hash": lambda row: row.entry.hash,
}
# Programs read these by position, so none may move. A long `data` runs on into further cells.
_LATER_COLUMNS: dict[str, Callable[[LogRow], Any]] = {
    "measure": lambda row: getattr(getattr(row.decided, "endpoint", None), "measure", None),
    **{name: _sent(name) for name in (*ESTIMATE_FIELDS, *COUNT_FIELDS)},
    **{name: _decided(name) for name in ("spending_time", "weighted_z")},
    "clock_time": lambda row: row.entry.time,
}
_HEADER = [*_COLUMNS, "head_hash", *_LATER_COLUMNS, "data"]


def _cells(row: LogRow, head: Checkpoint) -> list[Any]:
    data = json.dumps(row.entry.data, ensure_ascii=False, separators=(",", ":"))
    first, later = ([read(row) for read in part.values()] for part in (_COLUMNS, _LATER_COLUMNS))
    return [*first, head.head_hash, *later, data]


def as_table(form: str, rows: Iterable[LogRow], head: Checkpoint) -> Iterator[bytes]:
    return WRITERS[form](_HEADER, (_cells(row, head) for row in rows), head)
