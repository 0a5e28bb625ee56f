"""The administrator's pages: people, and the trials' members. They show no result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fastapi import Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.forms.form import REASON, Values
from app.dashboard.forms.trial import ROLES
from app.dashboard.pages import render, routes
from app.dashboard.visits import Posted, Visit, Visitor, text
from app.errors import Conflict, Forbidden, InvalidInput, NotFound
from app.service.evidence import exports
from app.service.people import accounts, invitations, overview
from app.trial.acts.change_role import RoleChange
from app.trial.input.fields import Justification
from app.trial.input.validation import parse
from app.web import attachment, own, public_address

router = routes()


@dataclass(frozen=True, slots=True)
class _Step:
    """`take` is given the values and whether it is a dry run. It says what comes of the step, and
    may add a secret to pass on."""

    title: str
    lede: str
    fields: Callable[[Visit], list[Field]]
    take: Callable[[Visit, Values, bool], tuple[str, str]]


def _user(visit: Visit) -> Field:
    names = [each.name for each in accounts.list_users(visit.monitor, visit.caller)]
    return _choice(visit, "user", "User", names)


def _trial(visit: Visit) -> Field:
    ids = [each.id for each in overview.trials_and_members(visit.monitor, visit.caller)]
    return _choice(visit, "trial", "Trial", ids)


def _choice(visit: Visit, name: str, label: str, choices: list[str]) -> Field:
    options = [("", "Choose"), *zip(choices, choices, strict=True)]
    return Field(name, label, "choice", "", visit.request.query_params.get(name), options, True)


def _invite(visit: Visit, values: Values, dry_run: bool) -> tuple[str, str]:
    wanted = parse(invitations.NewInvitation, values | {"admin": bool(values["admin"])})
    if dry_run:
        if user := invitations.invitee(visit.monitor, visit.caller, wanted.name):
            return (
                f"The user {user.name} exists already. Whoever opens the link can act as them, in "
                "all their trials, whose access logs will say that you made it."
            ), ""
        return f"{wanted.name} becomes {'an administrator' if wanted.admin else 'a user'}.", ""
    made = invitations.invite(visit.monitor, visit.caller, wanted)
    return (
        f"Send this link to {made.user}, and do not open it yourself. It is shown only now, and "
        f"works once, until {made.expires_at[:10]}."
    ), public_address(visit.request, made.path)


def _change_role(visit: Visit, values: Values, dry_run: bool) -> tuple[str, str]:
    trial, role = values.pop("trial"), None if values["role"] == "none" else values["role"]
    change = parse(RoleChange, values | {"role": role})
    overview.change_role(visit.monitor, visit.caller, trial, change, dry_run)
    sight = "" if role in (None, "observer") else " They see unblinded results."
    return f"In {trial}, {change.user} has {f'the role {role}' if role else 'no role'}.{sight}", ""


def _switch(disabled: bool, outcome: str) -> Callable[[Visit, Values, bool], tuple[str, str]]:
    def take(visit: Visit, values: Values, dry_run: bool) -> tuple[str, str]:
        reason = parse(Justification, {"reason": values["reason"]}).reason
        accounts.set_disabled(
            visit.monitor, visit.caller, values["user"], disabled, reason, dry_run
        )
        return f"{values['user']} {outcome}.", ""

    return take


_STEPS = {
    "invite": _Step(
        "Invite someone",
        "You get a link that works once. Only the person who opens it sees their token.",
        lambda visit: [
            Field(
                "name",
                "Name",
                "title",
                "as the logs will show it",
                visit.request.query_params.get("user"),
                required=True,
            ),
            Field("days", "Days until the link ends", "count", initial=7, required=True),
            Field("admin", "Make them an administrator", "flag"),
        ],
        _invite,
    ),
    "role": _Step(
        "Grant or change a role",
        "It enters the trial's log, with your name.",
        lambda visit: [
            _trial(visit),
            _user(visit),
            Field("role", "Role", "choice", options=ROLES, required=True),
            REASON,
        ],
        _change_role,
    ),
    "disable": _Step(
        "Disable a user",
        "Their tokens and sessions stop working at once. Enabling them undoes it.",
        lambda visit: [_user(visit), REASON],
        _switch(True, "has no access"),
    ),
    "enable": _Step(
        "Enable a user",
        "Their tokens and roles work again.",
        lambda visit: [_user(visit), REASON],
        _switch(False, "has their access back"),
    ),
}


@router.get("/people")
def people_page(visit: Visitor) -> Response:
    users = accounts.list_users(visit.monitor, visit.caller)
    trials = overview.trials_and_members(visit.monitor, visit.caller)
    return render("people", visit, users=users, trials=trials)


@router.get("/people/log")
def export_log(visit: Visitor) -> Response:
    return attachment(exports.export_administration_log(visit.monitor, visit.caller))


@router.get("/people/{name}")
def form_page(visit: Visitor, name: str) -> Response:
    return _show(visit, name, _opened(visit, name, None))


@router.post("/people/{name}")
def post_form(visit: Visitor, name: str, sent: Posted) -> Response:
    """Like a trial's forms, but with no count of entries, since that is closed data."""
    form, confirmed = _opened(visit, name, sent), bool(text(sent, "confirmed"))
    if text(sent, "change"):
        return _show(visit, name, form)
    try:
        outcome, secret = _STEPS[name].take(visit, form.values(), not confirmed)
    except (InvalidInput, Conflict, NotFound, Forbidden) as refusal:
        return _show(visit, name, form.refused(refusal), refusal.status)
    shown: dict[str, Any] = {
        "outcome": outcome,
        "secret": secret,
        "confirmed": confirmed,
        "carried": form.typed,
    }
    return render("people_step", visit, title=_STEPS[name].title, step=name, **shown)


def _opened(visit: Visit, name: str, sent: Mapping[str, Any] | None) -> Filled:
    visit.caller.require_admin()
    if name not in _STEPS:
        raise NotFound("Nothing is at this address.")
    return Filled.of([Group("", _STEPS[name].fields(visit))], sent)


def _show(visit: Visit, name: str, form: Filled, status: int = 200) -> Response:
    step = _STEPS[name]
    links = {"target": own(f"/people/{name}"), "back": own("/people"), "remedies": []}
    return render("form", visit, status, title=step.title, lede=step.lede, form=form, **links)
