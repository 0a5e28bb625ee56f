"""A trial's people: their roles, who first saw which results, and every record of access."""

from datetime import date
from itertools import groupby
from typing import Annotated

from fastapi import Query, Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import page_of, render, routes, whole_number
from app.dashboard.visits import Visitor
from app.errors import InvalidInput, shown
from app.service import reading
from app.service.evidence import access_log, first_sights
from app.storage.accesses import Filter
from app.web import attachment

router = routes()

_ROWS_ON_A_PAGE = 100
_MOST_RESULTS = 60
_MOST_ISSUED = 10
_ACTIONS = {
    "view": "Read",
    "export": "Exported",
    "grant": "Granted",
    "revoke": "Revoked",
    "sign_in": "Signed in",
    "refused": "Was refused",
    "credential": "Issued",
    "account": "Changed an account",
    "restore": "Restored a backup",
}


@router.get("/trials/{trial}/access-log")
def access_log_page(visit: Visitor) -> Response:
    monitor, caller = visit.monitor, visit.caller
    users = access_log.users(monitor, caller)
    fields = [
        Field("user", "Who", "choice", options=[("", "Anyone"), *zip(users, users, strict=True)]),
        Field("action", "Did", "choice", options=[("", "Anything"), *_ACTIONS.items()]),
        Field("since", "From", "date"),
        Field("until", "To", "date"),
    ]
    form = Filled.of([Group("", fields)], visit.request.query_params)
    user, action = (form.typed[name] or None for name in ("user", "action"))
    wanted = Filter(user, action, _day(form.typed["since"]), _day(form.typed["until"]))
    skip = whole_number(visit, "results_from", default=1) - 1
    sights, earlier = first_sights.of_results(monitor, caller, _MOST_RESULTS, skip)
    by_result = [list(each) for _, each in groupby(sights, key=lambda sight: sight.seq)]
    issuing = Filter(action="credential")
    issued = access_log.newest(monitor, caller, issuing, _MOST_ISSUED)
    # Counting reads the whole log, and a list that is not full has told the number.
    is_full = len(issued) == _MOST_ISSUED
    page = page_of(visit, range(access_log.count(monitor, caller, wanted)), _ROWS_ON_A_PAGE)
    return render(
        "access_log",
        visit,
        members=reading.members(monitor, caller),
        issued=issued,
        issued_in_all=access_log.count(monitor, caller, issuing) if is_full else len(issued),
        # A result keeps all its viewers, or whoever is asked about would seem to be the first.
        results=[each for each in by_result if user in (None, *(s.record.user for s in each))],
        wanted_user=user,
        next_results=skip + _MOST_RESULTS + 1,
        earlier=earlier,
        form=form,
        page=page,
        records=access_log.newest(monitor, caller, wanted, _ROWS_ON_A_PAGE, page.first - 1),
        ACTIONS=_ACTIONS,
    )


def _day(typed: str) -> date | None:
    try:
        return date.fromisoformat(typed) if typed else None
    except ValueError:
        raise InvalidInput(f"{shown(typed)} is not a date; write it as YYYY-MM-DD.") from None


@router.get("/trials/{trial}/access-log/export")
def export(visit: Visitor, form: Annotated[access_log.Format, Query(alias="format")]) -> Response:
    return attachment(access_log.export(visit.monitor, visit.caller, form))
