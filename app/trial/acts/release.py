"""Showing observers an arm's outcome, perhaps with its results, and taking that back."""

from dataclasses import replace

from pydantic import Field

from app.errors import Conflict
from app.trial.acts.action import Act, Action
from app.trial.deciding.publishing import (
    differs_had_they_shown_efficacy,
    differs_in_public,
    results_of,
    unreleased_behind,
    withholding_tells,
)
from app.trial.history.arm import Arm
from app.trial.history.events import OutcomeReleased, ReleaseRetracted
from app.trial.history.releases import Release
from app.trial.history.state import Trial
from app.trial.input.fields import Flag, Justification
from app.trial.input.wording import listed
from app.trial.results.phrases import status_with_margin

ALREADY_SEEN = (
    "This takes back a release. Observers may have seen it, and that cannot be undone: consider "
    "what it means for the trial's blinding."
)


_DISCLOSES = "These figures tell observers of an arm that is not released as it stands."


class NewRelease(Justification):
    figures: Flag = Field(
        False, description="Show its results too, without what depends on an unreleased arm."
    )
    accept_disclosure: Flag = Field(
        False, description="Needed if even the plain figures would tell of an unreleased arm."
    )


def release(trial: Trial, arm: Arm, reason: str, figures: bool = False) -> OutcomeReleased:
    if arm.status == "open" and (figures or arm.id not in trial.releases):
        raise Conflict(
            f"Arm {arm.id!r} is still open, so there is no outcome to release.",
            code="arm_open",
            arm=arm.id,
        )
    hidden = unreleased_behind(trial, arm) if figures else []
    results = results_of(arm, with_its_level=not hidden) if figures else None
    is_shown = trial.released_results.get(arm.id) == results and not _is_renamed(trial, arm)
    if trial.is_released_as_it_stands(arm) and (results is None or is_shown):
        raise Conflict(
            f"The outcome of arm {arm.id!r} has been released already.",
            code="already_released",
            arm=arm.id,
        )
    _check_confirmed(trial, arm, figures)
    tells = figures and (withholding_tells(trial, arm) or differs_in_public(trial, arm))
    return OutcomeReleased(arm.id, reason, arm.status, results, tells or None)


def _check_confirmed(trial: Trial, arm: Arm, figures: bool) -> None:
    if not (trial.confirmation and (looks := _unconfirmed(trial, arm, figures))):
        return
    raise Conflict(
        f"This trial releases no result until a second statistician has confirmed it, and arm "
        f"{arm.id!r} waits for that at {looks}.",
        code="unconfirmed",
        arm=arm.id,
    )


def _unconfirmed(trial: Trial, arm: Arm, figures: bool) -> str:
    """Of the looks that a release shows, rests on, or that are disputed."""
    if not figures and arm.status in ("open", "withdrawn"):
        return ""
    # A weighted test is made of all its looks.
    is_all = figures or arm.plan.reassessable
    return ", ".join(
        f"look {each.look}"
        for place, each in arm.on_record.items()
        if each.decision != "superseded" and trial.lacks_confirming(place)
        if is_all or each is arm.taken[-1] or trial.is_disputed(place)
    )


def _has_unchecked_kinds(act: Act[NewRelease]) -> bool:
    arm = act.before.arm(act.subject)
    if act.asked.figures:
        return bool(arm.since_its_stop or arm.outcome_results)
    return arm.is_stopped_by_a_rule and not arm.outcome_results.keys().isdisjoint(
        arm.stops.in_force
    )


def _review(act: Act[NewRelease]) -> list[str]:
    """A disclosure needs to be accepted. A dry run only says so."""
    trial, arm, found = act.before, act.before.arm(act.subject), act.warnings.copy()
    if looks := _unconfirmed(trial, arm, act.asked.figures):
        found.append(f"A second statistician disagrees with {looks} of {arm.name}.")
    if trial.confirmation and _has_unchecked_kinds(act):
        found.append(
            "Only looks are confirmed, so no second statistician has checked the results of "
            f"{arm.name} at follow-up or on other outcomes, which this release shows or rests on."
        )
    if arm.id in trial.released_results and arm.id not in act.trial.released_results:
        found.append(
            f"Observers no longer see the figures of {arm.name} that were released before."
        )
    if not (act.asked.figures and (hidden := unreleased_behind(trial, arm))):
        return found
    names = listed([each.name for each in hidden], 10)
    found.append(
        f"Its level, boundary and adjusted figures are withheld, as they depend on unreleased arms "
        f"({names}). Once those are released, release it again."
    )
    if differs_had_they_shown_efficacy(trial, arm):
        found.append(
            f"Had those arms shown efficacy, {arm.name} would have been decided otherwise, so a "
            "reader can tell that they had not all done so."
        )
    if _DISCLOSES not in found or act.asked.accept_disclosure:
        return found
    message = (
        f"Even the plain figures of {arm.name} would tell observers of an unreleased arm: its "
        "decision does not follow from the level that they can work out, or a correction has "
        f"changed what they rely on. Release those first ({names}), release it without figures, or "
        "send it with accept_disclosure: true."
    )
    if not act.dry_run:
        raise Conflict(message, "needs_acceptance", arm=arm.id)
    return [message, *found]


def retract_release(trial: Trial, arm: Arm, reason: str) -> ReleaseRetracted:
    if arm.id not in trial.releases:
        raise Conflict(f"No outcome of arm {arm.id!r} is released.", "not_released", arm=arm.id)
    return ReleaseRetracted(arm.id, reason, trial.releases[arm.id].outcome)


def stale_releases(before: Trial, trial: Trial) -> list[str]:
    """Warns of each arm that a change has moved away from what observers see."""
    warnings = []
    for arm_id, seen in trial.releases.items():
        arm = trial.arm(arm_id)
        if arm is before.arm(arm_id):
            continue
        if (now := Release.of(arm)) != seen:
            change = ", on another endpoint" if now.outcome == seen.outcome else ""
            warnings.append(
                f"Observers still see {arm.name} as “{status_with_margin(*seen)}”, but it is now "
                f"“{status_with_margin(*now)}”{change}; release it again to update them."
            )
        elif has_newer_figures(trial, arm):
            warnings.append(
                f"Observers still see the figures of {arm.name} as they were released; release "
                "them again to update them."
            )
    return warnings


def has_newer_figures(trial: Trial, arm: Arm) -> bool:
    if (shown := trial.released_results.get(arm.id)) is None:
        return False
    level = shown.adjusted and shown.adjusted.nominal_level
    is_at_its_level = not (level and arm.taken) or level == arm.taken[-1].nominal_level
    is_the_same = replace(shown, adjusted=None) == results_of(arm, False) and is_at_its_level
    return not is_the_same or _is_renamed(trial, arm)


def _is_renamed(trial: Trial, arm: Arm) -> bool:
    return trial.released_names.get(arm.id, arm.name) != arm.name


RELEASE = Action(
    (OutcomeReleased,),
    NewRelease,
    lambda trial, arm, asked: release(trial, arm, asked.reason, asked.figures),
    recall=lambda _, event: {"reason": event.reason, "figures": event.results is not None},
    risk=lambda event: _DISCLOSES if event.discloses else None,
    review=_review,
)
RETRACT_RELEASE = Action(
    (ReleaseRetracted,),
    Justification,
    lambda trial, arm, why: retract_release(trial, arm, why.reason),
    risk=ALREADY_SEEN,
)
