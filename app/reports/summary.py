"""A trial in the committee's words, alike on the dashboard and in the reports."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from app.trial.arm import Arm
from app.trial.betas import CustomBetas
from app.trial.design import Design
from app.trial.discoveries import discoveries, raises
from app.trial.events import (
    AnalysisCorrected,
    ArmReplanned,
    ArmWithdrawn,
    Decision,
    FutilityOverruled,
)
from app.trial.levels import LookBoundary, projected, standing
from app.trial.state import Trial
from app.trial.wording import IN_WORDS, counted, figure, listed, look_name, told_apart


@dataclass(frozen=True, slots=True)
class Cell:
    """A figure, and a smaller line that says what it is."""

    main: str = "–"
    note: str = ""


@dataclass(frozen=True, slots=True)
class ArmSummary:
    arm: Arm
    status: Cell
    level: Cell
    next_boundary: Cell
    latest: Cell


def summarise(trial: Trial, arm: Arm) -> ArmSummary:
    at = standing(trial, arm)
    level = next_boundary = latest = Cell()
    if ahead := projected(arm, at):
        times = trial.design.uncapped_level(1, at.rejections_counted)
        raised = f"raised from {figure(arm.plan.beta)}" if at.level > arm.plan.beta else ""
        level = Cell(
            figure(at.level), f"capped; {times:g} times its share" if at.capped else raised
        )
        when = _when(ahead[0].look, len(ahead) == 1, ahead[0].information_fraction)
        next_boundary = Cell(
            threshold(ahead[0]), when + (", if overruled" * (arm.status != "open"))
        )
    elif arm.taken:
        level = Cell(figure(arm.taken[-1].nominal_level), "at its last analysis")
    if arm.taken:
        last = arm.taken[-1]
        result, boundary = result_and_boundary(last)
        latest = Cell(result, f"{look_name(last.look, last.final)}, boundary {boundary}")
    return ArmSummary(arm, _status(trial, arm), level, next_boundary, latest)


def _status(trial: Trial, arm: Arm) -> Cell:
    notes = []
    if arm.status == "open" and any(each.decision == "futile" for each in arm.taken):
        notes.append("futility overruled")
    if corrections_of(trial, arm):
        notes.append("corrected")
    if released := trial.released.get(arm.id):
        stale = f" as '{IN_WORDS[released]}'" if released != arm.status else ""
        notes.append(f"released{stale}")
    return Cell(IN_WORDS[arm.status], ", ".join(notes))


def _when(look: int, final: bool, information: float) -> str:
    return look_name(look, final) + ("" if final else f" at {percent(information)}")


def percent(share: float) -> str:
    return f"{share * 100:.4g}%"


def chance(probability: float) -> str:
    """Never certain, and never impossible, by rounding alone."""
    if probability < 0.001:
        return "under 0.1%"
    return "over 99.9%" if probability > 0.999 else f"{probability:.1%}"


def threshold(look: LookBoundary) -> str:
    if look.boundary_z is None:
        return "no alpha to spend"
    return f"p ≤ {figure(look.boundary_p)}" if look.boundary_p else f"z ≥ {look.boundary_z:.2f}"


def result_and_boundary(decision: Decision) -> tuple[str, str]:
    """With digits enough to tell which is larger, and as z where a p has underflowed."""
    p, boundary_p = told_apart(decision.p_value, decision.boundary_p)
    if decision.boundary_z is None:
        return f"p = {p}" if decision.p_value else f"z = {decision.z:.2f}", "none"
    if decision.z is None or (decision.p_value and decision.boundary_p):
        return f"p = {p}", boundary_p if decision.boundary_p else f"z {decision.boundary_z:.2f}"
    z, boundary_z = told_apart(decision.z, decision.boundary_z)
    return f"z = {z}", boundary_z


def reported(decision: Decision) -> str:
    """The result exactly as it was sent."""
    sent, parts = decision.input, []
    if decision.endpoint and sent.estimate is not None:
        parts.append(f"{decision.endpoint.measure_name} {sent.estimate!r}")
    if sent.standard_error:
        parts.append(f"standard error {sent.standard_error!r}")
    if sent.ci_lower is not None:
        parts.append(f"{percent(sent.ci_level or 0.95)} CI {sent.ci_lower!r} to {sent.ci_upper!r}")
    if sent.p_value_two_sided:
        direction = f" ({sent.direction})" if sent.direction else ""
        parts.append(f"two-sided p = {sent.reported!r}{direction}")
    elif sent.results_given:
        parts.append(f"{'p' if sent.z is None else 'z'} = {sent.reported!r}")
    return ", ".join(parts)


def design_facts(design: Design) -> list[tuple[str, str]]:
    betas = design.betas
    shares = "as listed" if isinstance(betas, CustomBetas) else betas.kind
    bound = f"for at most {counted(betas.bound, 'arm')}" if betas.bound else "with no bound"
    multiplier = "discoveries + 1" if design.multiplier == "plus_one" else "max(discoveries, 1)"
    return [
        ("Procedure", f"{design.procedure} at alpha {design.alpha:g}, one-sided"),
        ("Shares of alpha", f"{shares}, {bound}" + (", for any dependence" * betas.dependent)),
        ("Level", f"the arm's share × ({multiplier})"),
        ("Looks", looks_in_words(design.looks)),
        ("Spending", str(design.spending)),
        ("Futility", futility_in_words(design.futility_p)),
    ]


def looks_in_words(looks: Sequence[float]) -> str:
    return ", ".join(map(percent, looks))


def futility_in_words(futility_p: float | None) -> str:
    return f"interim p ≥ {futility_p:g}, non-binding" if futility_p else "no rule"


def discoveries_in_words(trial: Trial, arms: Sequence[Arm]) -> list[str]:
    """Each discovery that raised the level of one of these arms."""
    found, raised = discoveries(trial), defaultdict(list)
    for arm in arms:
        for each in raises(trial, arm, found):
            change = f"{arm.id} ({figure(each.old_level)} → {figure(each.new_level)})"
            raised[each.by.place, each.by.arm.id].append(change)
    return [
        f"{entry_name(trial, place).capitalize()}: {arm_id} showed efficacy, which raised the "
        f"level of {listed(changes)}."
        for (place, arm_id), changes in sorted(raised.items())
    ]


def entry_name(trial: Trial, place: int) -> str:
    """An entry's own text may say otherwise than the history as it now stands."""
    changed_at = trial.changed_at.get(place)
    return f"entry {place}" + (f" as revised by entry {changed_at}" if changed_at else "")


def latest_decision(trial: Trial, arm: Arm) -> str:
    place = next(place for place, each in arm.on_record.items() if each is arm.taken[-1])
    return f"The latest decision, {entry_name(trial, place)}:"


def corrections_of(trial: Trial, arm: Arm) -> dict[int, AnalysisCorrected]:
    return {
        seq: each
        for seq, each in trial.corrections.items()
        if arm.id in (each.arm, each.new and each.new.arm)
    }


def correction_in_words(seq: int, event: AnalysisCorrected) -> str:
    old, new = (
        f"{_as_sent(d, event)} ({IN_WORDS[d.decision].lower()})" if d else ""
        for d in (event.old, event.new)
    )
    change = f"was corrected from {old} to {new}" if new else f"was struck out; it had {old}"
    if event.new and event.leaves_the_arm:
        change = f"was moved to {event.new.arm}, where it is look {event.new.look}: {new}"
    revised = f" It revised {counted(event.revisions, 'later analysis', 'later analyses')}."
    return (
        f"Entry {seq}: look {event.look} of {event.arm} {change}.{revised * bool(event.revisions)} "
        f"Reason: {event.reason}"
    )


def _as_sent(decision: Decision, correction: AnalysisCorrected) -> str:
    """The result, and whatever else the correction changed."""
    parts = [reported(decision)]
    old, new = correction.old, correction.new or correction.old
    if old.information_fraction != new.information_fraction:
        parts.append(f"information {percent(decision.information_fraction)}")
    if old.input.analysis_date != new.input.analysis_date:
        parts.append(f"date {decision.input.analysis_date or 'none'}")
    if old.input.note != new.input.note:
        parts.append(f"note '{decision.input.note or ''}'")
    return ", ".join(parts)


def words_of_people(arm: Arm) -> list[str]:
    sentences = []
    for place, event in arm.steps:
        match event:
            case Decision() if event.input.note:
                sentences.append(f"Entry {place}: note on look {event.look}: {event.input.note}")
                continue
            case FutilityOverruled():
                what = "futility was overruled"
            case ArmWithdrawn():
                what = "the arm was withdrawn"
            case ArmReplanned():
                late = ", after its first look" * event.after_first_look
                what = f"the looks to come were replanned to {looks_in_words(event.looks)}{late}"
            case _:
                continue
        sentences.append(f"Entry {place}: {what}. Reason: {event.reason}")
    return sentences
