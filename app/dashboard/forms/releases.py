"""The forms that show observers an arm's outcome, perhaps with its figures."""

from app.dashboard.forms.fields import BadFields, Field, Group
from app.dashboard.forms.form import REASON, About, Form, Values
from app.errors import Conflict
from app.trial.acts.release import RELEASE, RETRACT_RELEASE, has_newer_figures, release
from app.trial.deciding.publishing import unreleased_behind
from app.trial.history.arm import Arm
from app.trial.history.events import OutcomeReleased
from app.trial.input.wording import listed
from app.trial.readings.shown import latest_looks

_TICK = "disclose"


def would_release(about: About, figures: bool) -> OutcomeReleased | None:
    try:
        return release(about.trial, about.arm, "", figures)
    except Conflict:
        return None


def _has_figures(arm: Arm) -> bool:
    return arm.status != "open" and bool(arm.results)


def _is_offered(about: About) -> bool:
    trial, arm = about.trial, about.arm
    if not trial.is_released_as_it_stands(arm):
        return True
    if (shown := trial.released_results.get(arm.id)) is None:
        return _has_figures(arm)
    is_free_now = arm.taken and not shown.adjusted and not unreleased_behind(trial, arm)
    return bool(is_free_now) or has_newer_figures(trial, arm)


def _title(about: About) -> str | None:
    if not (_has_figures(about.arm) and about.trial.is_released_as_it_stands(about.arm)):
        return None
    return "Release its figures" + " again" * (about.arm.id in about.trial.released_results)


def _disclosed(about: About) -> list[Arm]:
    """The arms that its figures would tell of, once the user has asked for figures."""
    sent = about.sent or {}
    if not any(sent[name] for name in sent if name == "figures" or name.startswith(_TICK)):
        return []
    event = would_release(about, figures=True)
    return unreleased_behind(about.trial, about.arm) if event and event.discloses else []


def _tick_for(arms: list[Arm]) -> str:
    """By the arms named, so that a tick never covers another."""
    return "-".join([_TICK, *(str(arm.position) for arm in arms)])


def _groups(about: About) -> list[Group]:
    trial, arm = about.trial, about.arm
    groups = [Group("", [REASON])]
    if _has_figures(arm):
        is_meant = arm.id in trial.released_results or trial.is_released_as_it_stands(arm)
        what = (
            "Observers then get its paragraph and table for a paper, as they stand now. A level, "
            "boundary or adjusted figure that depends on an unreleased arm is left out."
        )
        figures = Field("figures", "Release its figures too", "flag", initial=is_meant)
        groups.append(Group("Its figures", [figures], what))
    if hidden := _disclosed(about):
        names = listed([each.name for each in hidden], len(hidden))
        why = (
            f"Even the plain figures of {arm.name} would tell observers of an arm that is not "
            f"released as it stands ({names}): its decision does not follow from the level that "
            "they can work out, or a correction has changed what they rely on."
        )
        tick = Field(_tick_for(hidden), "Release the figures despite what they disclose", "flag")
        groups.append(Group("What they would disclose", [tick], why))
    return groups


def _asked(about: About, values: Values) -> Values:
    hidden = _disclosed(about) if values.get("figures") else []
    if hidden and not values[_tick_for(hidden)]:
        advice = (
            "These figures would tell observers of an unreleased arm. Release that first, leave "
            "the figures out, or accept the disclosure with this tick."
        )
        raise BadFields({_tick_for(hidden): advice})
    figures = bool(values.get("figures"))
    return {"reason": values["reason"], "figures": figures, "accept_disclosure": bool(hidden)}


OF_A_RELEASE = [
    Form(
        "release",
        "Release its outcome",
        "Observers will see its outcome as it stands, and the hypothesis tested. They see no "
        "figure unless you release those too.",
        RELEASE,
        offered=_is_offered,
        groups=_groups,
        asked=_asked,
        retitled=_title,
        shows=lambda about: latest_looks(about.trial, _disclosed(about)),
    ),
    Form(
        "retract-release",
        "Take back the release",
        "Observers will see it as not disclosed again. What they have seen cannot be undone.",
        RETRACT_RELEASE,
        offered=lambda about: about.arm.id in about.trial.releases,
    ),
]
