"""A trial's people: their roles, who first saw which results, and every record of access."""

from typing import Annotated

from fastapi import Query, Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import page_of, render, routes
from app.dashboard.visits import Visitor
from app.service import reading
from app.service.evidence import access_log
from app.service.evidence.access_log import Filter, FirstSight
from app.web import attachment

router = routes()

_ROWS_ON_A_PAGE = 100
_MOST_RESULTS = 60
_ACTIONS = {
    "view": "First saw",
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
    records = access_log.records(monitor, caller, Filter())
    users = sorted({record.user for record in records})
    fields = [
        Field("user", "Who", "choice", options=[("", "Anyone"), *zip(users, users, strict=True)]),
        Field("action", "Did", "choice", options=[("", "Anything"), *_ACTIONS.items()]),
        Field("since", "From", "date"),
        Field("until", "To", "date"),
    ]
    form = Filled.of([Group("", fields)], visit.request.query_params)
    wanted = Filter(**{name: typed or None for name, typed in form.typed.items()})
    results: dict[int, list[FirstSight]] = {}
    for sight in access_log.first_sights(monitor, caller):
        if wanted.user in (None, sight.record.user):
            results.setdefault(sight.seq, []).append(sight)
    latest = set(sorted(results)[-_MOST_RESULTS:])
    return render(
        "access_log",
        visit,
        members=reading.members(monitor, caller),
        issued=[record for record in records if record.action == "credential"][::-1],
        results=[sights for seq, sights in results.items() if seq in latest],
        earlier=len(results) - len(latest),
        form=form,
        page=page_of(visit, [r for r in reversed(records) if wanted.passes(r)], _ROWS_ON_A_PAGE),
        ACTIONS=_ACTIONS,
    )


@router.get("/trials/{trial}/access-log/export")
def export(visit: Visitor, form: Annotated[access_log.Format, Query(alias="format")]) -> Response:
    return attachment(access_log.export(visit.monitor, visit.caller, form))
