"""A second statistician's form. Nothing on the way to it, in it or in its preview tells of the
first's figures."""

from app.dashboard.forms.fields import Group, given
from app.dashboard.forms.form import About, Choice, Form, Values
from app.dashboard.forms.results import result_groups, result_of
from app.errors import Conflict, NotFound
from app.trial.acts.confirm import CONFIRM
from app.trial.readings.unconfirmed import Unconfirmed, open_to


def _waiting(about: About) -> list[Unconfirmed]:
    arms = [about.arm] if "arm" in about.query else about.trial.arms
    look = about.query.get("look")
    return [
        each for each in open_to(about.trial, about.user, arms) if look in (None, str(each.look))
    ]


def _choices(about: About) -> list[Choice]:
    if "look" in about.query:
        return []
    return [
        Choice(
            f"{about.trial.arm(each.arm).name}, look {each.look}",
            "The last confirmation disagreed." if each.disputed else "",
            {"arm": each.arm, "look": str(each.look)},
        )
        for each in _waiting(about)
    ]


def _look(about: About) -> int:
    if "look" not in about.query:
        raise NotFound("No result waits for your confirmation. Nobody confirms their own.")
    for place, each in about.arm.on_record.items():
        if str(each.look) != about.query["look"]:
            continue
        if about.trial.senders.get(place) == about.user:
            raise Conflict(
                "The figures on record are your own; another statistician must confirm them.",
                "own_result",
            )
        return each.look
    raise NotFound(f"That look of {about.arm.name} has no analysis on record.")


def _groups(about: About) -> list[Group]:
    _look(about)
    return result_groups([about.arm])


def _figures(about: About, values: Values) -> Values:
    return {"input": given(result_of(values)) | {"arm": about.arm.id, "look": _look(about)}}


CONFIRM_A_LOOK = Form(
    "confirm",
    "Confirm a result",
    "Give the figures of your own analysis. You are not shown the first statistician's, and you "
    "learn whether they agree only once yours are on record.",
    CONFIRM,
    offered=_waiting,
    groups=_groups,
    asked=_figures,
    retitled=lambda about: "Confirm" if "look" in about.query else None,
    choices=_choices,
    is_blind=True,
)
