"""SQL for finding records in the access logs. A record's place is its seq in its log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, case, func, or_, select

from app.audit.entries import access_log_of, canonical
from app.storage.statements import Statement
from app.storage.tables import accesses, entries

# How the detail begins of the one export that holds no result.
OWN_EXPORT = "access log"
_PERSONS = ("actor", "about", "issued_by", "invited_by")
_CLOCK_TIME = '"clock_time":"'
_SIGHTS = select(accesses.c.credential, accesses.c.entry).where(
    accesses.c.trial == bindparam("trial"),
    accesses.c.user_name == bindparam("user"),
    accesses.c.seq == bindparam("seq"),
    accesses.c.action == "view",
)
_ADD = Statement(
    "INSERT INTO accesses (trial, user_name, role, at, seq, action, detail, credential, entry) "
    "VALUES (:trial, :user_name, :role, :at, :seq, :action, :detail, :credential, :entry)"
)
_LAST_ID = {
    "sqlite": Statement("SELECT last_insert_rowid()"),
    "postgresql": Statement("SELECT lastval()"),
}


@dataclass(frozen=True, slots=True)
class Filter:
    """`user` acted, was concerned, or issued the credential. The days are UTC, and both count."""

    user: str | None = None
    action: str | None = None
    since: date | None = None
    until: date | None = None


class Series(NamedTuple):
    """Refusals that are thinned out together. With no `credential`, those of any."""

    trial: str
    user: str
    role: str
    credential: str | None


def places(
    connection: Connection,
    trial: str,
    wanted: Filter,
    among: range,
    skip: int = 0,
    most: int | None = None,
) -> Sequence[int]:
    """The seqs of the matching records, in the order of `among`, which may run backward."""
    if wanted == Filter() or not among:
        return among[skip:][:most]
    order = entries.c.seq if among.step > 0 else entries.c.seq.desc()
    query = select(entries.c.seq).where(*_passing(connection, trial, wanted, among))
    return connection.scalars(query.order_by(order).offset(skip).limit(most)).all()


def count(connection: Connection, trial: str, wanted: Filter, among: range) -> int:
    if wanted == Filter() or not among:
        return len(among)
    query = select(func.count()).where(*_passing(connection, trial, wanted, among))
    return connection.execute(query).scalar_one()


def _passing(
    connection: Connection, trial: str, wanted: Filter, among: range
) -> list[ColumnElement[bool]]:
    """The filter as conditions on the log's own text, since the index lacks some fields. Users'
    text cannot imitate a field, since its quotes are escaped."""
    find = _finder(connection)

    def holds(field: str, value: str) -> ColumnElement[bool]:
        return find(entries.c.body, f'"{field}":{canonical(value).decode()}') > 0

    found = [
        entries.c.trial == access_log_of(trial),
        entries.c.seq.between(min(among[0], among[-1]), max(among[0], among[-1])),
    ]
    if wanted.user is not None:
        found.append(or_(*(holds(each, wanted.user) for each in _PERSONS)))
    if wanted.action is not None:
        found.append(holds("action", wanted.action))
    if wanted.since or wanted.until:
        noted = find(entries.c.body, _CLOCK_TIME)
        by_the_clock = func.substr(entries.c.body, noted + len(_CLOCK_TIME), 10)
        day = case((noted > 0, by_the_clock), else_=func.substr(entries.c.at, 1, 10))
        found.append(day.between(str(wanted.since or date.min), str(wanted.until or date.max)))
    return found


def _finder(connection: Connection) -> Callable[[Any, str], ColumnElement[Any]]:
    """The SQL function that gives the place of one text in another, or 0."""
    return func.instr if connection.dialect.name == "sqlite" else func.strpos


def records_by_user(connection: Connection, trial: str) -> dict[str, int]:
    query = select(accesses.c.user_name, func.count()).where(accesses.c.trial == trial)
    return dict(connection.execute(query.group_by(accesses.c.user_name)).all())


def showings(connection: Connection, trial: str, first: int, last: int) -> list[tuple[int, str]]:
    """The seq and text of each view and export in this span, but for those that showed no result
    anew. They come from the log itself, so no edit of the index can hide one."""
    find = _finder(connection)
    query = select(entries.c.seq, entries.c.body).where(
        entries.c.trial == access_log_of(trial),
        entries.c.seq.between(first, last),
        find(entries.c.body, '"results":""') == 0,
        or_(*(find(entries.c.body, f'"action":"{each}"') > 0 for each in ("view", "export"))),
    )
    return [(seq, body) for seq, body in connection.execute(query.order_by(entries.c.seq))]


def refusals(connection: Connection, series: Series, most: int) -> Sequence[int]:
    """The seqs of the latest refusals in the series, newest first."""
    query = select(accesses.c.entry).filter_by(
        trial=series.trial, user_name=series.user, role=series.role, action="refused"
    )
    if series.credential:
        query = query.filter_by(credential=series.credential)
    latest = query.where(accesses.c.entry > 0).order_by(accesses.c.entry.desc())
    return connection.scalars(latest.limit(most)).all()


def views(connection: Connection, trial: str, user: str, seq: int) -> dict[str | None, int | None]:
    """By credential: the entry that records its view of this state."""
    rows = connection.execute(_SIGHTS, {"trial": trial, "user": user, "seq": seq})
    return dict(rows.all())


def add(connection: Connection, **columns: Any) -> int:
    """Returns the record's id."""
    _ADD.rows(connection, columns)
    return int(_LAST_ID[connection.dialect.name].rows(connection, {})[0][0])


def count_sealed(connection: Connection, trial: str) -> int:
    """How many of the `unchained` the access log holds."""
    is_sealed = entries.c.body.contains('"sealed_at_upgrade":true', autoescape=True)
    query = select(func.count()).where(entries.c.trial == access_log_of(trial), is_sealed)
    return connection.execute(query).scalar_one()


def unchained(connection: Connection, trial: str) -> list[dict[str, Any]]:
    """The records that release 1.0.0 wrote."""
    columns = accesses.c["id", "at", "user_name", "role", "seq", "action", "detail"]
    query = select(*columns).where(accesses.c.trial == trial, accesses.c.entry.is_(None))
    return [dict(row) for row in connection.execute(query.order_by(accesses.c.id)).mappings()]
