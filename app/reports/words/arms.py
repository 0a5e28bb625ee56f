"""An arm as it stands now, in brief: its state with the cause, and its row in the table."""

from dataclasses import dataclass, field
from datetime import date

from app.reports.words import results
from app.reports.words.figures import Cell, cell, percent, sentence
from app.reports.words.history import corrections_of, entry_name
from app.reports.words.outcomes import harm_signs, other_outcomes_cell
from app.trial.deciding.levels import CurrentLevel, current_level, projected
from app.trial.deciding.other_results import is_weaker
from app.trial.history.advice import advice_on
from app.trial.history.arm import Arm
from app.trial.history.events import (
    ArmWithdrawn,
    Decision,
    FollowUpAdded,
    FutilityOverruled,
    OutcomeDecided,
    Reported,
)
from app.trial.history.state import Trial
from app.trial.history.stops import Met, stop_of
from app.trial.input.wording import ADVICE, figure, listed, look_name
from app.trial.readings.unconfirmed import unconfirmed
from app.trial.results.phrases import (
    effect_in_words,
    hypothesis,
    status_in_words,
    status_with_margin,
)

_RULES = {"futile": "futility", "harmful": "harm"}
DISPUTED, UNCONFIRMED = "a second statistician disagrees", "unconfirmed"
_WEAKER = "weaker than the boundary was"


@dataclass(frozen=True, slots=True)
class ArmSummary:
    arm: Arm
    status: Cell
    latest: Cell
    so_far: Cell
    needed_next: Cell
    level: Cell
    other_outcomes: Cell = field(default_factory=Cell)


def summarise(trial: Trial, arm: Arm) -> ArmSummary:
    at = current_level(trial, arm)
    level = needed_next = latest = so_far = Cell()
    if ahead := projected(arm, at):
        level = cell(figure(at.level), _about_level(trial, arm, at))
        when = look_name(ahead[0].look, final=len(ahead) == 1)
        if ahead[1:]:
            when += f" at {percent(ahead[0].information_fraction)}"
        if arm.status != "open":
            when += ", if overruled"
        needed_next = results.needed_cell(arm, ahead[0], when)
    elif arm.taken:
        level = Cell(figure(arm.taken[-1].nominal_level), "at its last analysis")
    if arm.taken:
        last = arm.taken[-1]
        latest = results.result_cell(arm, last, with_test=bool(stop_of(last)))
        when = "final" if last.final else f"look {last.look}"
        so_far = so_far_cell(
            last, ", ".join(map(str, filter(None, (when, last.input.analysis_date))))
        )
    if follow_up := arm.latest_follow_up:
        later = f"{follow_up.name}: {results.other_result_cell(follow_up).main}"
        latest = cell(latest.main, latest.note, later, is_weaker(arm, follow_up) and _WEAKER)
    status = _status(trial, arm)
    return ArmSummary(arm, status, latest, so_far, needed_next, level, other_outcomes_cell(arm))


def present_state(trial: Trial, arm: Arm) -> str:
    """Where the arm stands, and why."""
    return " ".join([_by_its_steps(trial, arm), *remarks_on(trial, arm)])


def remarks_on(trial: Trial, arm: Arm) -> list[str]:
    """What its status does not say: that it is back, paused, or no longer as it was advised on."""
    found, advice = [], advice_on(trial, arm)
    if (seq := trial.reopened_at(arm)) and not isinstance(trial.events[seq - 1], FutilityOverruled):
        was = status_in_words(trial.status_by_results(arm, seq - 1), arm.plan.endpoint)
        correction = getattr(trial.events[seq - 1], "correction_seq", seq)
        if trial.news_at[arm.id] <= seq:
            found.append(f"The correction at entry {correction} reopened it; it had been “{was}”.")
    if advice and advice.is_to_pause and arm.may_continue:
        found.append(f"On {advice.meeting.minutes.date} the committee advised pausing it.")
    elif advice and advice.is_overtaken:
        said = ADVICE[advice.given.recommendation].lower()
        found.append(f"The advice of {advice.meeting.minutes.date} ({said}) no longer fits it.")
    return found


def confirming_in_words(trial: Trial, place: int) -> str | None:
    if trial.is_disputed(place):
        return DISPUTED
    if trial.is_confirmed(place):
        return "confirmed"
    return UNCONFIRMED if trial.confirmation else None


def doubt_of(trial: Trial, arm: Arm) -> str | None:
    """The gravest mark on any of its looks."""
    looks = unconfirmed(trial, [arm])
    return (DISPUTED if looks[0].disputed else UNCONFIRMED) if looks else None


def _by_its_steps(trial: Trial, arm: Arm) -> str:
    last = arm.taken[-1] if arm.taken else None
    at = f"its {look_name(last.look, last.final)}{_dated(last)}" if last else "any analysis"
    if arm.status == "withdrawn" and (step := arm.latest(ArmWithdrawn)):
        when = "after" if last else "before"
        at = "any look at its endpoint" if arm.results and not last else at
        return f"Withdrawn {when} {at}. Reason: {sentence(step[1].reason)}"
    if arm.is_overruled:
        overruling = arm.latest(FutilityOverruled)
        reason = f" Reason: {sentence(overruling[1].reason)}" if overruling else ""
        return (
            f"Open: it met {rules_met(*arm.stops.lifted.values())}, and that was overruled.{reason}"
        )
    if arm.is_stopped_by_a_rule:
        day = _stopped_on(trial, arm)
        since = (
            f"On {day} the committee advised stopping" if day else "The committee may overrule that"
        )
        return f"{status_of(arm)}: it met {rules_met(arm.stops.in_force)}. {since}."
    if last is None:
        lacking = "no result on its endpoint" if arm.results else "no result"
        return f"Open: it has {'not started' if trial.awaits_start(arm) else lacking} yet."
    if arm.status == "open":
        return f"Open: it continues after {at}."
    return f"{status_with_margin(arm.status, arm.tested_endpoint)} at {at}."


def rules_met(*stops: Met) -> str:
    """To follow "it met"."""
    return ", and ".join(
        f"the {'harm' if stop_of(each) == 'harmful' else 'futility'} rule at "
        f"{'its ' if isinstance(each, Decision) else ''}{each.name}{_dated(each)}"
        for met in stops
        for each in met.values()
    )


def status_of(arm: Arm) -> str:
    return status_in_words(arm.status, arm.tested_endpoint)


def status_of_any(trial: Trial, status: str) -> str:
    """The name for all the arms that have this status."""
    return status_in_words(status, *(a.tested_endpoint for a in trial.arms if a.status == status))


def _stopped_on(trial: Trial, arm: Arm) -> date | None:
    """The day of a meeting that saw the arm's latest result, and recommended stopping."""
    advice = advice_on(trial, arm)
    if not (advice and advice.is_to_stop):
        return None
    minutes = advice.meeting.minutes
    return minutes.date if minutes.as_of >= max(arm.stops.in_force, default=0) else None


def latest_decision(trial: Trial, arm: Arm) -> str:
    """In its stored explanation, unless the arm has moved on: that speaks in the present."""
    place, last = arm.latest_place, arm.taken[-1]
    text = last.explanation
    is_settled = arm.is_stopped_by_a_rule and (_stopped_on(trial, arm) or not stop_of(last))
    level = current_level(trial, arm).level if arm.may_continue else last.nominal_level
    if arm.status == "withdrawn" or arm.is_overruled or is_settled or level != last.nominal_level:
        found = effect_in_words(last.result), ", ".join(results.result_and_rule(last))
        text = "; ".join(filter(None, found)) + "."
    if level != last.nominal_level:
        text += f" Its level was {figure(last.nominal_level)} then, and is {figure(level)} now."
    if (harm := results.harm(last)) and "points to harm" not in text and last.decision != "harmful":
        text += f" {harm}"
    subject = "The latest decision on its endpoint" if arm.plan.outcomes else "The latest decision"
    return f"{subject}, {entry_name(trial, place)}: {text}"


def names_of(trial: Trial, ids: list[str]) -> str:
    return listed([trial.arm(arm_id).name for arm_id in ids])


def so_far_cell(decision: Decision | FollowUpAdded, *notes: object) -> Cell:
    information = decision.information_fraction
    share = f"{percent(round(information, 3))} of the plan" if information else "Not known"
    return cell(*results.size_in_words(decision) or [share], *notes)


def _dated(decision: Reported) -> str:
    return f" ({decision.input.analysis_date})" if decision.input.analysis_date else ""


def _about_level(trial: Trial, arm: Arm, at: CurrentLevel) -> str:
    if at.capped:
        return f"capped; {trial.design.uncapped_level(1, at.rejections_counted):g} times its share"
    if trial.design.rule.fixes_level_at_start:
        return "fixed at its start" if arm.start else "if it starts now"
    return f"raised from {figure(arm.plan.beta)}" if at.level > arm.plan.beta else ""


def _status(trial: Trial, arm: Arm) -> Cell:
    notes = []
    notes += [
        f"on {each.outcome}"
        for each in arm.stops.in_force.values()
        if arm.may_continue and isinstance(each, OutcomeDecided)
    ]
    if arm.status != "harmful" and harm_signs(arm):
        notes.append("points to harm")
    if arm.status == "withdrawn" and (step := arm.latest(ArmWithdrawn)):
        reason = " ".join(step[1].reason.split()).rstrip(".")
        notes.append(reason if len(reason) <= 60 else f"{reason[:59]}…")
    if arm.status == "open":
        met = {*(each.decision for each in arm.taken), *map(arm.decision_on, arm.outcome_results)}
        notes += [f"{rule} overruled" for stop, rule in _RULES.items() if stop in met]
    if tested := hypothesis(arm.tested_endpoint):
        notes.append(f"tested for {tested}")
    if arm.may_continue and (advice := advice_on(trial, arm)) and advice.is_to_pause:
        notes.append("paused")
    notes += filter(None, [doubt_of(trial, arm)])
    if corrections_of(trial, arm):
        notes.append("corrected")
    if release := trial.releases.get(arm.id):
        is_current = trial.is_released_as_it_stands(arm)
        notes.append("released" if is_current else f"released as '{status_with_margin(*release)}'")
    return cell(status_of(arm), *notes)
