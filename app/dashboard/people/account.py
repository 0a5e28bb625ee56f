"""A person's own credentials."""

from datetime import timedelta

from fastapi import Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import go_to, render, routes
from app.dashboard.visits import Posted, Visit, Visitor, seed_of, text
from app.errors import Conflict, InvalidInput
from app.service import clock
from app.service.people import accounts
from app.service.people.accounts import IssuedToken, NewToken
from app.trial.input.validation import parse
from app.web import own

router = routes()

_USUAL_LIFE = timedelta(days=90)


@router.get("/account")
def account_page(visit: Visitor) -> Response:
    return _page(visit, Filled.of(_groups()))


@router.post("/account")
def make_token(visit: Visitor, sent: Posted) -> Response:
    form = Filled.of(_groups(), sent)
    try:
        wanted = parse(NewToken, form.values())
        seed = seed_of(visit.session, sent, *form.typed.values())
        issued = accounts.issue_own_token(visit.monitor, visit.caller, wanted, seed)
    except (InvalidInput, Conflict) as refusal:
        return _page(visit, form.refused(refusal), refusal.status)
    return _page(visit, Filled.of(_groups()), issued=issued)


@router.get("/account/revoke")
def ask_before_revoking(visit: Visitor, credential: str = "") -> Response:
    if not credential:
        return go_to(own("/account"))
    ending = accounts.ending_with(visit.monitor, visit.caller, visit.caller.user, credential)
    return render("revoke", visit, credential=credential, ending=ending)


@router.post("/account/revoke")
def revoke(visit: Visitor, sent: Posted) -> Response:
    accounts.revoke_token(visit.monitor, visit.caller, visit.caller.user, text(sent, "credential"))
    return go_to(own("/account"))


def _groups() -> list[Group]:
    label = Field("label", "What it is for", "title", required=True)
    ends = Field("expires_at", "Ends on", "date", initial=clock.now(plus=_USUAL_LIFE)[:10])
    return [Group("", [label, ends])]


def _page(
    visit: Visit, form: Filled, status: int = 200, issued: IssuedToken | None = None
) -> Response:
    found = accounts.list_tokens(visit.monitor, visit.caller, visit.caller.user)
    return render(
        "account",
        visit,
        status,
        credentials=found,
        form=form,
        issued=issued,
        has_provider=bool(visit.monitor.settings.oidc_issuer),
    )
