"""The administrator's pages: people, and the trials' members. They show no result."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response

from app.dashboard.forms.fields import Filled, Group
from app.dashboard.pages import render, routes
from app.dashboard.people.steps import STEPS, Sent
from app.dashboard.visits import Posted, Visit, Visitor, seed_of, text
from app.errors import Conflict, Forbidden, InvalidInput, NotFound
from app.service.evidence import exports
from app.service.people import accounts, invitations, overview
from app.service.people.single_sign_on import open_door_warning
from app.web import attachment, own

router = routes()


@router.get("/people")
def people_page(visit: Visitor) -> Response:
    users = accounts.list_users(visit.monitor, visit.caller)
    trials = overview.trials_and_members(visit.monitor, visit.caller)
    arrivals = overview.arrivals(visit.monitor, visit.caller)
    warnings = [*filter(None, [open_door_warning(visit.monitor.settings)])]
    return render("people", visit, users=users, trials=trials, arrivals=arrivals, warnings=warnings)


@router.get("/people/credentials")
def credentials_page(visit: Visitor) -> Response:
    visit.caller.require_admin()
    user = text(visit.request.query_params, "user") or visit.caller.user
    found = accounts.list_tokens(visit.monitor, visit.caller, user)
    return render("credentials", visit, user=user, credentials=found)


@router.get("/people/log")
def export_log(visit: Visitor) -> Response:
    return attachment(exports.export_administration_log(visit.monitor, visit.caller))


@router.get("/people/{name}")
def form_page(visit: Visitor, name: str) -> Response:
    return _show(visit, name, _opened(visit, name, None))


@router.post("/people/{name}")
def post_form(visit: Visitor, name: str, sent: Posted) -> Response:
    """Like a trial's forms, but with no count of entries, since that is closed data. So a
    confirmation holds only if its preview would still say the same."""
    form, confirmed = _opened(visit, name, sent), bool(text(sent, "confirmed"))
    if text(sent, "change"):
        return _show(visit, name, form)
    seed = seed_of(visit.session, sent, *form.typed.values())
    step, previewed = STEPS[name], text(sent, "previewed")
    try:
        outcome = step.take(Sent(visit, form.values(), True, seed))
        overtaken = confirmed and outcome.changes and previewed not in ("", outcome.mark)
        if overtaken and invitations.was_made(visit.monitor, seed):
            overtaken = False
        if confirmed := confirmed and not overtaken:
            outcome = step.take(Sent(visit, form.values(), False, seed))
    except (InvalidInput, Conflict, NotFound, Forbidden) as refusal:
        return _show(visit, name, form.refused(refusal), refusal.status)
    shown: dict[str, Any] = {"outcome": outcome, "confirmed": confirmed, "carried": form.typed}
    shown["once"] = overview.credentials_so_far(visit.monitor, visit.caller)
    if confirmed:
        shown["was_posted"] = own("/people")
    status = Conflict.status if overtaken else 200
    return render(
        "people_step", visit, status, title=step.title, step=name, overtaken=overtaken, **shown
    )


def _opened(visit: Visit, name: str, sent: Mapping[str, Any] | None) -> Filled:
    visit.caller.require_admin()
    if name not in STEPS:
        raise NotFound("Nothing is at this address.")
    return Filled.of([Group("", STEPS[name].fields(visit))], sent)


def _show(visit: Visit, name: str, form: Filled, status: int = 200) -> Response:
    step = STEPS[name]
    links = {"target": own(f"/people/{name}"), "back": own("/people"), "remedies": []}
    return render("form", visit, status, title=step.title, lede=step.lede, form=form, **links)
