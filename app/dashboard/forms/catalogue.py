"""Every form by its name, the links to those that fit, and the form that resolves a conflict."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from app.dashboard.forms.arms import OF_AN_ARM
from app.dashboard.forms.confirmations import CONFIRM_A_LOOK
from app.dashboard.forms.fields import fields_of
from app.dashboard.forms.form import About, Form
from app.dashboard.forms.meetings import MEET, OF_A_MEETING
from app.dashboard.forms.other_results import ADD_FOLLOW_UP, OF_ANOTHER_RESULT
from app.dashboard.forms.results import OF_A_LOOK
from app.dashboard.forms.trial import OF_THE_TRIAL
from app.dashboard.pages import address
from app.errors import Refusal
from app.service.access import Caller
from app.trial.history.arm import FOLLOW_IT_UP
from app.trial.history.state import Trial

FORMS = {
    form.name: form
    for form in (
        *OF_THE_TRIAL,
        *OF_AN_ARM,
        *OF_A_LOOK,
        *OF_ANOTHER_RESULT,
        CONFIRM_A_LOOK,
        MEET,
        *OF_A_MEETING,
    )
}

# By a refusal's code. Any other conflict about an arm leads to that arm's page.
_REMEDIES = {
    "arm_futile": "overrule",
    "arm_harmful": "overrule",
    "stage_out_of_order": "outcome",
    "arm_withdrawn": "reinstate",
    "arm_not_started": "start",
    "arm_not_overruled": "withdraw",
    "needs_replan": "replan",
    "look_out_of_order": "replan",
    "look_lost": "replan",
    "bound_reached": "betas",
    "unconfirmed": "confirm",
}


class Link(NamedTuple):
    text: str
    href: str
    # Posted to the form, since figures belong in no address.
    typed: Mapping[str, str] | None = None


def links(caller: Caller, trial: Trial, forms: Iterable[Form], **query: str) -> list[Link]:
    about = About(trial, query, user=caller.user)
    return [
        Link(form.title_for(about), address(trial.id, "do", form.name, **query))
        for form in forms
        if caller.may(form.action.permission) and form.offered(about)
    ]


def remedies(
    caller: Caller, trial: Trial, refusal: Refusal | None, look: Mapping[str, str] | None = None
) -> list[Link]:
    """`look` is what was typed, if a look was refused."""
    if refusal is None:
        return []
    whole = {"code": refusal.code, "message": refusal.detail, "arm": refusal.extra.get("arm")}
    faults, look = [whole, *refusal.extra.get("errors", ())], look or {}
    # A stopped arm refuses much else under the same codes.
    late = (f.get("arm") or look.get("arm") for f in faults if FOLLOW_IT_UP in str(f["message"]))
    found = [
        it for arm_id in dict.fromkeys(late) for it in _to_follow_up(caller, trial, arm_id, look)
    ]
    for code, arm_id in dict.fromkeys((each.get("code"), each.get("arm")) for each in faults):
        forms = [FORMS[_REMEDIES[code]]] if code in _REMEDIES else []
        if code == "bound_reached":
            found += links(caller, trial, forms)
        elif arm := arm_id and trial.arm_like(arm_id):
            own = links(caller, trial, forms, arm=arm.id)
            page = Link("See, correct or void its results", address(trial.id, "arms", arm.id))
            own = own or [page]
            if code == "result_differs":
                own = links(caller, trial, [CONFIRM_A_LOOK], arm=arm.id) + own
            found += [Link(f"{arm.name}: {each.text}", each.href) for each in own]
    return found


def _to_follow_up(
    caller: Caller, trial: Trial, arm_id: str | None, look: Mapping[str, str]
) -> list[Link]:
    """With the look's figures, unless that form would lose one of them."""
    if not (arm := trial.arm_like(arm_id) if arm_id else None):
        return []
    names = {each.name for each in fields_of(ADD_FOLLOW_UP.groups(About(trial, {"arm": arm.id})))}
    typed = {n: v for n, v in look.items() if v and n not in ("arm", "look", "spending_time")}
    return [
        Link(f"{arm.name}: {each.text}", each.href, typed if typed.keys() <= names else None)
        for each in links(caller, trial, [ADD_FOLLOW_UP], arm=arm.id)
    ]
