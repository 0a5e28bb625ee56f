"""The one path of every change: a preview in plain words, its confirmation, and a receipt."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fastapi import Response

from app.dashboard.pages import address, go_to, render
from app.dashboard.visits import Visit, text
from app.dashboard.writing.waiting import showing_progress
from app.errors import Conflict, InvalidInput, NotFound, Refusal, TooLarge
from app.service.writing.transaction import WriteOptions
from app.web import own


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

    def watched(options: WriteOptions) -> Attempt:
        with showing_progress(visit):
            return attempt(options)

    try:
        if (if_seq := _if_seq(sent)) is not None:
            try:
                if (done := watched(WriteOptions(if_seq=if_seq))).entries:
                    span = {"first": done.base + 1, "count": done.entries}
                    return go_to(address(done.trial_id, "recorded", **span))
            except Conflict:
                overtaken = True
        preview = watched(WriteOptions(dry_run=True))
    except (InvalidInput, Conflict, TooLarge, NotFound) as refusal:
        return show_form(refusal)
    url = visit.request.url
    return render(
        preview.template,
        visit,
        Conflict.status if overtaken else 200,
        attempt=preview,
        target=own(f"{url.path}?{url.query}".rstrip("?")),
        carried=carried,
        overtaken=overtaken,
        **preview.shown,
    )


def _if_seq(sent: Mapping[str, Any]) -> int | None:
    typed = text(sent, "if_seq")
    if typed and not (typed.isdecimal() and len(typed) < 10):
        raise InvalidInput("The form arrived damaged; reload its page.")
    return int(typed) if typed else None
