"""An arm as it stands now: its state with the cause, its row in the table, and its looks."""

from dataclasses import dataclass
from datetime import date

from app.reports.words import results
from app.reports.words.figures import Cell, cell, percent, sentence
from app.reports.words.history import corrections_of, entry_name
from app.trial.arm import Arm
from app.trial.committee.agenda import latest_advice
from app.trial.events import ArmWithdrawn, Decision, FutilityOverruled
from app.trial.inference.looks import inference
from app.trial.levels import LookBoundary, Standing, projected, standing
from app.trial.meaning.phrases import (
    effect_in_words,
    hypothesis,
    needed,
    span,
    status_in_words,
    status_with_margin,
)
from app.trial.state import Trial
from app.trial.wording import figure, listed, look_name


@dataclass(frozen=True, slots=True)
class ArmSummary:
    arm: Arm
    status: Cell
    latest: Cell
    so_far: Cell
    needed_next: Cell
    level: Cell


@dataclass(frozen=True, slots=True)
class LookRow:
    """`decision` is null for a look to come."""

    look: Cell
    so_far: Cell
    result: Cell
    needed: Cell
    adjusted: Cell
    decision: str | None


def summarise(trial: Trial, arm: Arm) -> ArmSummary:
    at = standing(trial, arm)
    level = needed_next = latest = so_far = Cell()
    if ahead := projected(arm, at):
        level = cell(figure(at.level), _about_level(trial, arm, at))
        when = look_name(ahead[0].look, final=len(ahead) == 1)
        when += f" at {percent(ahead[0].information_fraction)}" * (len(ahead) > 1)
        needed_next = results.needed_cell(
            arm, ahead[0], when + ", if overruled" * (arm.status != "open")
        )
    elif arm.taken:
        level = Cell(figure(arm.taken[-1].nominal_level), "at its last analysis")
    if arm.taken:
        last = arm.taken[-1]
        latest = results.result_cell(arm, last, with_test=last.decision == "futile")
        when = "final" if last.final else f"look {last.look}"
        so_far = _so_far(last, ", ".join(map(str, filter(None, (when, last.input.analysis_date)))))
    return ArmSummary(arm, _status(trial, arm), latest, so_far, needed_next, level)


def present_state(trial: Trial, arm: Arm) -> str:
    """Where the arm stands, and why."""
    last = arm.taken[-1] if arm.taken else None
    at = f"its {look_name(last.look, last.final)}{_dated(last)}" if last else "any analysis"
    if arm.status == "withdrawn" and (step := arm.latest(ArmWithdrawn)):
        when = "after" if last else "before"
        return f"Withdrawn {when} {at}. Reason: {sentence(step[1].reason)}"
    if arm.is_overruled:
        overruling = arm.latest(FutilityOverruled)
        reason = f" Reason: {sentence(overruling[1].reason)}" if overruling else ""
        return f"Open: it met the futility rule at {at}, and that was overruled.{reason}"
    if last is None:
        is_waiting = trial.design.rule.counts == "at start" and not arm.start
        return "Open: it has not started yet." if is_waiting else "Open: it has no result yet."
    if arm.status == "futile":
        day = _stopped_on(trial, arm)
        since = (
            f"On {day} the committee advised stopping" if day else "The committee may overrule that"
        )
        return f"Futile: it met the futility rule at {at}. {since}."
    if arm.status == "open":
        return f"Open: it continues after {at}."
    return f"{status_with_margin(arm.status, arm.tested_endpoint)} at {at}."


def status_of(arm: Arm) -> str:
    return status_in_words(arm.status, arm.tested_endpoint)


def status_of_any(trial: Trial, status: str) -> str:
    """The name for all the arms that have this status."""
    return status_in_words(status, *(a.tested_endpoint for a in trial.arms if a.status == status))


def _stopped_on(trial: Trial, arm: Arm) -> date | None:
    """The day of a meeting that saw the arm's latest result, and recommended stopping."""
    meeting, advice = latest_advice(trial).get(arm.id, (None, None))
    if not (meeting and advice and advice.recommendation.startswith("stop")):
        return None
    return meeting.minutes.date if meeting.minutes.as_of >= trial.news_at[arm.id] else None


def latest_decision(trial: Trial, arm: Arm) -> str:
    """Its own words speak in the present, so they serve only while the arm is as they left it."""
    place, last = next(item for item in arm.on_record.items() if item[1] is arm.taken[-1])
    text = last.explanation
    is_settled = arm.status == "futile" and _stopped_on(trial, arm)
    if arm.status == "withdrawn" or arm.is_overruled or is_settled:
        found = effect_in_words(last.input, last.endpoint), ", ".join(results.result_and_rule(last))
        text = "; ".join(filter(None, found)) + "."
    if (harm := results.harm(last)) and "points to harm" not in text:
        text += f" {harm}"
    return f"The latest decision, {entry_name(trial, place)}: {text}"


def names_of(trial: Trial, ids: list[str]) -> str:
    return listed([trial.arm(arm_id).name for arm_id in ids])


def look_rows(trial: Trial, arm: Arm) -> list[LookRow]:
    at = standing(trial, arm)
    ahead = projected(arm, at)
    return [
        *(_taken(trial, arm, place, decision) for place, decision in arm.on_record.items()),
        *(_to_come(arm, look, at, final=look is ahead[-1]) for look in ahead),
    ]


def _taken(trial: Trial, arm: Arm, place: int, decision: Decision) -> LookRow:
    name = look_name(decision.look, decision.final).capitalize()
    look = cell(name, decision.input.analysis_date, entry_name(trial, place))
    time = arm.plan.spending_time and decision.spending_time
    so_far = _so_far(
        decision, *results.groups_in_words(decision), time and f"spending time {percent(time)}"
    )
    result = results.result_cell(arm, decision)
    if decision.decision == "superseded":
        return LookRow(look, so_far, Cell(result.main), Cell(), Cell(), decision.decision)
    found, endpoint = inference(arm, decision), decision.endpoint
    boundary = LookBoundary(0, 0, decision.boundary_p, decision.boundary_z)
    needs = [results.threshold(boundary), f"level {figure(decision.nominal_level)}"]
    adjusted = [
        f"{name} p {'above 0.5' if p is None else f'= {figure(p)}'}"
        for name, p in (("repeated", found.repeated_p), ("sequential", found.sequential_p))
    ]
    if decision.boundary_z is None:
        adjusted = ["–"]
    if endpoint and found.boundary_estimate is not None and found.repeated_ci:
        needs.insert(
            0, f"{results.short_name(endpoint)} {needed(endpoint, found.boundary_estimate)}"
        )
        adjusted.insert(0, f"CI {span(endpoint, found.repeated_ci)}")
    return LookRow(look, so_far, result, cell(*needs), cell(*adjusted), decision.decision)


def _to_come(arm: Arm, look: LookBoundary, at: Standing, final: bool) -> LookRow:
    futility_p = None if final else arm.plan.futility_at(look.look)
    futility = f"futile if p ≥ {futility_p:g}" if futility_p else ""
    needs = results.needed_cell(arm, look, f"level {figure(at.level)}", futility)
    name, so_far = look_name(look.look, final).capitalize(), percent(look.information_fraction)
    return LookRow(Cell(name), Cell(so_far, "as planned"), Cell(), needs, Cell(), None)


def _so_far(decision: Decision, *notes: object) -> Cell:
    share = f"{percent(round(decision.information_fraction, 3))} of the plan"
    return cell(*results.size_in_words(decision) or [share], *notes)


def _dated(decision: Decision) -> str:
    return f" ({decision.input.analysis_date})" if decision.input.analysis_date else ""


def _about_level(trial: Trial, arm: Arm, at: Standing) -> str:
    if at.capped:
        return f"capped; {trial.design.uncapped_level(1, at.rejections_counted):g} times its share"
    if trial.design.rule.counts == "at start":
        return "fixed at its start" if arm.start else "if it starts now"
    return f"raised from {figure(arm.plan.beta)}" if at.level > arm.plan.beta else ""


def _status(trial: Trial, arm: Arm) -> Cell:
    notes = []
    if arm.taken and results.harm(arm.taken[-1]):
        notes.append("points to harm")
    if arm.status == "withdrawn" and (step := arm.latest(ArmWithdrawn)):
        reason = " ".join(step[1].reason.split()).rstrip(".")
        notes.append(reason if len(reason) <= 60 else f"{reason[:59]}…")
    if arm.status == "open" and any(each.decision == "futile" for each in arm.taken):
        notes.append("futility overruled")
    if tested := hypothesis(arm.tested_endpoint):
        notes.append(f"tested for {tested}")
    if corrections_of(trial, arm):
        notes.append("corrected")
    if release := trial.releases.get(arm.id):
        is_current = trial.is_released_as_it_stands(arm)
        notes.append("released" if is_current else f"released as '{status_with_margin(*release)}'")
    return cell(status_of(arm), *notes)
