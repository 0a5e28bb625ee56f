"""All that is said of one arm. Its page and the closed report show this value, and the API its
outlook, so that they cannot disagree."""

from dataclasses import dataclass, field

from app.reports.words import results
from app.reports.words.arms import confirming_in_words, latest_decision, present_state, so_far_cell
from app.reports.words.figures import Cell, cell, percent
from app.reports.words.history import entry_name, story_of
from app.reports.words.outcomes import OutcomeRow, follow_up_in_words, harm_signs, side_by_side
from app.reports.words.paper import ClosedPaper, paper_of
from app.reports.words.plans import Facts, coverage_in_words, plan_facts
from app.trial.deciding.final_inference import follow_up_inference
from app.trial.deciding.inference import Inference
from app.trial.deciding.levels import LookBoundary
from app.trial.history.arm import Arm
from app.trial.history.events import Reported
from app.trial.history.state import Trial
from app.trial.input.wording import figure, look_name
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import ArmOutlook, outlook
from app.trial.readings.other_results import FollowUpAt, outcome_result_at
from app.trial.readings.overview import DecisionAt
from app.trial.registration.spending import HaybittlePetoSpending
from app.trial.registration.stopping import Thresholds, thresholds_at
from app.trial.results.phrases import needed, span, with_unit


@dataclass(frozen=True, slots=True)
class LookRow:
    """`decision` and `source` are null for a look to come."""

    look: Cell
    so_far: Cell
    result: Cell
    needed: Cell
    adjusted: Cell
    decision: str | None
    source: Reported | None = None


@dataclass(frozen=True, slots=True)
class ArmView:
    outlook: ArmOutlook
    state: str
    latest_decision: str | None
    looks: list[LookRow]
    story: list[str]
    plan: Facts
    paper: ClosedPaper | None
    outcomes: list[OutcomeRow] = field(default_factory=list)
    # What its other outcomes and its follow-ups add to the latest decision.
    also: list[str] = field(default_factory=list)
    points_to_harm: bool = False
    coverage: str | None = None


def view_of(trial: Trial, arm: Arm, assumed: AssumedArm | None = None) -> ArmView:
    found = outlook(trial, arm, assumed)
    ahead, level = found.boundaries, found.nominal_level
    on_record = {each.seq: _taken(trial, arm, each) for each in found.analyses}
    on_record |= {each.seq: _followed_up(arm, each) for each in found.follow_ups}
    return ArmView(
        outlook=found,
        state=present_state(trial, arm),
        latest_decision=latest_decision(trial, arm) if arm.taken else None,
        looks=[
            *(row for _, row in sorted(on_record.items())),
            *(_to_come(arm, look, level, final=look is ahead[-1]) for look in ahead),
        ],
        story=story_of(trial, arm),
        plan=plan_facts(arm.plan, arm.foreseen + arm.remaining),
        paper=paper_of(trial, arm),
        outcomes=side_by_side(arm),
        also=[*_also(arm), *filter(None, [_below_its_level(arm, found)])],
        coverage=coverage_in_words(trial.design) if arm.status == "rejected" else None,
        points_to_harm=bool(harm_signs(arm)),
    )


def _also(arm: Arm) -> list[str]:
    notable = (
        outcome_result_at(arm, place).explanation
        for place, each in arm.latest_on_outcomes.items()
        if place in arm.stops.in_force or results.harm(each)
    )
    return [*notable, *filter(None, [follow_up_in_words(arm)])]


def _below_its_level(arm: Arm, found: ArmOutlook) -> str | None:
    if not (arm.status == "retained" and found.final_inference):
        return None
    if (p := found.final_inference.p_value) > (level := arm.taken[-1].nominal_level):
        return None
    return (
        f"Its adjusted p-value, {figure(p)}, lies below its level, {figure(level)}, and yet it has "
        "not shown efficacy. The level rose after an earlier look, whose stricter boundary left "
        "part of it unused; the p-value allows for the boundaries as they were applied."
    )


def _followed_up(arm: Arm, follow_up: FollowUpAt) -> LookRow:
    name = cell(
        follow_up.name.capitalize(), follow_up.input.analysis_date, f"entry {follow_up.seq}"
    )
    so_far = so_far_cell(follow_up, *results.groups_in_words(follow_up))
    needs = Cell("Weaker than the boundary was") if follow_up.weaker_than_boundary else Cell()
    adjusted, endpoint = Cell(), follow_up.endpoint
    if follow_up.seq == max(arm.follow_ups) and (found := follow_up_inference(arm)):
        lines = [f"p = {figure(found.p_value)}", "approximate"]
        if endpoint and found.estimate is not None and found.ci:
            estimate = f"{results.short_name(endpoint)} {with_unit(endpoint, found.estimate)}"
            lines[:0] = estimate, f"95% CI {span(endpoint, found.ci)}"
        adjusted = cell(*lines)
    result = results.other_result_cell(follow_up)
    return LookRow(name, so_far, result, needs, adjusted, "describes", follow_up)


def _taken(trial: Trial, arm: Arm, decision: DecisionAt) -> LookRow:
    name = look_name(decision.look, decision.final).capitalize()
    look = cell(
        name,
        decision.input.analysis_date,
        entry_name(trial, decision.seq),
        confirming_in_words(trial, decision.seq),
    )
    time = arm.plan.spending_time and decision.spending_time
    so_far = so_far_cell(
        decision, *results.groups_in_words(decision), time and f"spending time {percent(time)}"
    )
    result = results.result_cell(arm, decision)
    if decision.decision == "superseded":
        return LookRow(look, so_far, Cell(result.main), Cell(), Cell(), decision.decision, decision)
    found, endpoint = decision.inference, decision.endpoint
    assert isinstance(found, Inference)
    boundary = LookBoundary(0, 0, decision.boundary_p, decision.boundary_z)
    needs = [results.threshold(boundary), f"level {figure(decision.nominal_level)}"]
    adjusted = [
        f"{name} p {'above 0.5' if p is None else f'= {figure(p)}'}"
        for name, p in (("repeated", found.repeated_p), ("sequential", found.sequential_p))
    ]
    if decision.boundary_z is None:
        adjusted = ["–"]
    elif isinstance(arm.plan.spending, HaybittlePetoSpending) and not decision.final:
        adjusted = ["no repeated p, as the boundary is fixed"]
    if endpoint and found.boundary_estimate is not None and found.repeated_ci:
        needs.insert(
            0, f"{results.short_name(endpoint)} {needed(endpoint, found.boundary_estimate)}"
        )
        adjusted.insert(0, f"CI {span(endpoint, found.repeated_ci)}")
    return LookRow(look, so_far, result, cell(*needs), cell(*adjusted), decision.decision, decision)


def _to_come(arm: Arm, look: LookBoundary, level: float, final: bool) -> LookRow:
    rules = Thresholds() if final else thresholds_at(arm.plan, look.look)
    stops = results.thresholds_in_words(rules, arm.plan.endpoint)
    needs = results.needed_cell(arm, look, f"level {figure(level)}", *stops)
    name, so_far = look_name(look.look, final).capitalize(), percent(look.information_fraction)
    return LookRow(Cell(name), Cell(so_far, "as planned"), Cell(), needs, Cell(), None)
