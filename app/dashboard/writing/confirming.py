"""The one path of every change: a preview in plain words, its confirmation, and a receipt."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec

from fastapi import Response
from fastapi.responses import RedirectResponse

from app.dashboard.pages import address, go_to, render
from app.dashboard.visits import Visit, text
from app.dashboard.writing.waiting import showing_progress
from app.errors import Conflict, InvalidInput, NotFound, Refusal, TooLarge
from app.service import reading
from app.service.writing.repeating import has_written, mark_of
from app.service.writing.transaction import WriteOptions
from app.trial.history.events import Event
from app.trial.input.roles import Permission
from app.web import own

Arguments = ParamSpec("Arguments")

# The trial, the last entry before the write, its number of entries, and their mark.
_FORESEEN = re.compile(r"(\S+) (\d{1,9}) (\d{1,9}) (\w+)", re.ASCII)


@dataclass(frozen=True, slots=True)
class Attempt:
    """A write or its dry run. It adds `entries` entries after entry `base`, and `template` shows
    what they would be, given `shown`."""

    trial_id: str
    base: int
    entries: int
    template: str
    shown: dict[str, Any] = field(default_factory=dict)


def preview_or_confirm(
    visit: Visit,
    sent: Mapping[str, Any],
    attempt: Callable[[WriteOptions], Attempt],
    show_form: Callable[[Refusal | None], Response],
    carried: dict[str, str],
) -> Response:
    """A confirmation holds only if the log still ends where it did at the preview. What was typed
    travels with the preview as `carried`, so any worker can confirm it, and none has to keep it."""
    if text(sent, "change"):
        return show_form(None)
    overtaken = False
    events: list[Event] = []

    def watched(options: WriteOptions) -> Attempt:
        with showing_progress(visit):
            return attempt(options)

    try:
        if (if_seq := _if_seq(sent)) is not None:
            try:
                if (done := watched(WriteOptions(if_seq=if_seq))).entries:
                    return _to_receipt(visit, done.trial_id, _seqs(done.base, done.entries))
            except Conflict:
                overtaken = True
        preview = watched(WriteOptions(dry_run=True, foresee=events.extend))
    except (InvalidInput, Conflict, TooLarge, NotFound) as refusal:
        return show_form(refusal)
    url = visit.request.url
    return render(
        preview.template,
        visit,
        Conflict.status if overtaken else 200,
        attempt=preview,
        target=own(f"{url.path}?{url.query}".rstrip("?")),
        carried=carried | {"foreseen": _foreseen(preview, events)},
        overtaken=overtaken,
        **preview.shown,
    )


def writes_once(route: Callable[Arguments, Response]) -> Callable[Arguments, Response]:
    """For a route that takes a `visit` and a form. However a confirmation fails, if it is because
    that very write is on record, its sender gets the receipt."""

    @wraps(route)
    def once(*positional: Arguments.args, **named: Arguments.kwargs) -> Response:
        try:
            answer = route(*positional, **named)
        except Refusal:
            if receipt := _earlier_receipt(named["visit"]):
                return receipt
            raise
        if isinstance(answer, RedirectResponse):
            return answer
        return _earlier_receipt(named["visit"]) or answer

    return once


def _foreseen(preview: Attempt, events: Sequence[Event]) -> str:
    return f"{preview.trial_id} {preview.base} {len(events)} {mark_of(events)}"


def _earlier_receipt(visit: Any) -> Response | None:
    sent = visit.request.scope["form"]
    if not (found := _FORESEEN.fullmatch(text(sent, "foreseen"))):
        return None
    trial_id, seqs = found[1], _seqs(int(found[2]), int(found[3]))
    if not has_written(visit.monitor, visit.caller, trial_id, seqs, found[4]):
        return None
    return _to_receipt(visit, trial_id, seqs, again="yes")


def _seqs(base: int, count: int) -> range:
    return range(base + 1, base + count + 1)


def _to_receipt(visit: Visit, trial_id: str, seqs: range, **more: str) -> Response:
    if not reading.as_now(visit.monitor, visit.caller, trial_id).may(Permission.READ_CLOSED):
        return go_to(own("/trials?left=yes"))
    return go_to(address(trial_id, "recorded", first=seqs.start, count=len(seqs), **more))


def _if_seq(sent: Mapping[str, Any]) -> int | None:
    typed = text(sent, "if_seq")
    if typed and not (typed.isdecimal() and len(typed) < 10):
        raise InvalidInput("The form arrived damaged; reload its page.")
    return int(typed) if typed else None
