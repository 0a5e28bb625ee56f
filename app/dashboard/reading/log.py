"""A trial's log, with the server's own check of it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from fastapi import Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import page_of, render, routes
from app.dashboard.visits import Visit, Visitor
from app.reports.logs.rows import KINDS, LogRow, log_row
from app.service.evidence import stored_log
from app.service.evidence.stored_log import Checked
from app.service.trust.heads import Damaged
from app.trial.history.events import ArmAdded, Event
from app.trial.input.fields import fold_case

router = routes()

_ROWS_ON_A_PAGE = 100


class _Listed(NamedTuple):
    """What the filters need of an entry."""

    seq: int
    arm: str
    type: str
    actor: str


@router.get("/trials/{trial}/log")
def log_page(visit: Visitor, derive: bool = False) -> Response:
    """The first page shows the check of the whole log. Later and filtered ones check their rows."""
    if visit.request.query_params and not derive:
        with suppress(Damaged):
            return _page(visit, derive, whole=False)
    return _page(visit, derive, whole=True)


def _page(visit: Visit, derive: bool, whole: bool) -> Response:
    found = stored_log.checked(visit.monitor, visit.caller, derive, whole)
    listed = _listed(visit, found)
    arms, actors = sorted({each.arm for each in listed} - {""}), sorted({e.actor for e in listed})
    fields = [
        Field("arm", "Arm", "choice", options=[("", "Any"), *zip(arms, arms, strict=True)]),
        Field("type", "Kind of entry", "choice", options=[("", "Any"), *KINDS.items()]),
        Field("actor", "By", "choice", options=[("", "Anyone"), *zip(actors, actors, strict=True)]),
        Field("q", "Search for"),
    ]
    form = Filled.of([Group("", fields)], visit.request.query_params)
    wanted = {name: typed for name, typed in form.typed.items() if typed and name != "q"}
    seqs = [e.seq for e in listed if all(getattr(e, n) == typed for n, typed in wanted.items())]
    if words := fold_case(form.typed["q"]):
        seqs = [row.entry.seq for row in _rows(visit, found, seqs) if words in _text_of(row)]
    page = page_of(visit, seqs[::-1], _ROWS_ON_A_PAGE)
    stored_log.record_rows(visit.monitor, visit.caller, found, page.items)
    rows = list(_rows(visit, found, list(page.items)[::-1]))[::-1]
    head = found.snapshot.head if found.snapshot else None
    check = {"verdict": found.verdict, "head": head, "whole": whole}
    return render("log", visit, 200, form=form, page=page, rows=rows, **check)


def _listed(visit: Visit, found: Checked) -> list[_Listed]:
    """Up to the fault, if there is one."""
    if found.snapshot and not found.verdict.finding:
        pairs = zip(found.snapshot.trial.events, found.snapshot.actors, strict=True)
    else:
        sound = list(stored_log.entries_at(visit.monitor, found, 1, found.verdict.head.seq))
        pairs = zip((e.event() for e in sound), (e.actor for e in sound), strict=True)
    return [
        _Listed(seq, _arm_of(event), event.TYPE, actor)
        for seq, (event, actor) in enumerate(pairs, start=1)
    ]


def _arm_of(event: Event) -> str:
    return event.id if isinstance(event, ArmAdded) else getattr(event, "arm", "")


def _rows(visit: Visit, found: Checked, seqs: list[int]) -> Iterator[LogRow]:
    """Each run of neighbours is read together."""
    trial = found.snapshot.trial if found.snapshot and not found.verdict.finding else None
    for _, run in groupby(enumerate(seqs), key=lambda pair: pair[1] - pair[0]):
        places = [seq for _, seq in run]
        for entry in stored_log.entries_at(visit.monitor, found, places[0], places[-1]):
            yield log_row(entry, trial)


def _text_of(row: LogRow) -> str:
    words = (row.what, row.arm, row.reason, row.old, row.new, *row.warnings, row.entry.hash)
    return fold_case(" ".join(words))
