"""A person's own credentials."""

from datetime import timedelta
from urllib.parse import urlencode

from fastapi import Request, Response
from starlette.datastructures import FormData

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import go_to, render, routes
from app.dashboard.visits import Posted, Visit, Visitor, seed_of, text
from app.errors import Conflict, InvalidInput
from app.service import clock
from app.service.access import Ended
from app.service.people import accounts
from app.service.people.accounts import IssuedToken, NewToken
from app.trial.input.validation import parse
from app.web import monitor_of, own

router = routes()

_USUAL_LIFE = timedelta(days=90)
_REVOKED_OWN = "/sign-in?revoked=yes"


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
    return render("revoke", visit, credential=credential, ending=ending, overtaken=False)


@router.post("/account/revoke")
def revoke(visit: Visitor, sent: Posted) -> Response:
    """A confirmation holds only if it ends nothing that its page did not name."""
    monitor, caller, credential = visit.monitor, visit.caller, text(sent, "credential")
    ending = accounts.ending_with(monitor, caller, caller.user, credential)
    if (named := text(sent, "ending").split()) and any(each.id not in named for each in ending):
        shown = {"credential": credential, "ending": ending, "overtaken": True}
        return render("revoke", visit, Conflict.status, **shown)
    accounts.revoke_token(monitor, caller, caller.user, credential)
    if credential == caller.token_id:
        return go_to(own(_REVOKED_OWN))
    return go_to(own(f"/account?{urlencode({'revoked': credential})}"))


def revoked_already(request: Request, form: FormData, ended: Ended) -> Response | None:
    """Revoking the credential in use ends the session, so a second click finds none."""
    caller = ended.caller
    if text(form, "credential") != caller.token_id:
        return None
    ending = accounts.ending_with(monitor_of(request), caller, caller.user, caller.token_id)
    return None if ending else go_to(own(_REVOKED_OWN))


def _groups() -> list[Group]:
    label = Field("label", "What it is for", "title", required=True)
    ends = Field("expires_at", "Ends on", "date", initial=clock.now(plus=_USUAL_LIFE)[:10])
    return [Group("", [label, ends])]


def _page(
    visit: Visit, form: Filled, status: int = 200, issued: IssuedToken | None = None
) -> Response:
    found = accounts.list_tokens(visit.monitor, visit.caller, visit.caller.user)
    query = visit.request.query_params
    return render(
        "account",
        visit,
        status,
        credentials=found,
        form=form,
        issued=issued,
        revoked=[each for each in found if each.revoked_at and each.id == text(query, "revoked")],
        linked="linked" in query
        and any(it.kind == "single sign-on" and it.is_live for it in found),
        has_provider=bool(visit.monitor.settings.oidc_issuer),
    )
