"""The claim, whether a proof applies to the trial as it was run, and what is left to people."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from app.trial.history.arm import Arm
from app.trial.history.events import (
    AnyCorrection,
    ArmAdded,
    ArmStarted,
    BetasAmended,
    Event,
    MeetingRecorded,
)
from app.trial.history.state import Trial
from app.trial.input.wording import counted, listed
from app.trial.readings.guarantee.coverage import faults_of, gaps, out_of_order
from app.trial.readings.guarantee.doubts import OUTRIGHT, Doubt, changes_its_plan, doubts
from app.trial.readings.guarantee.record import Record
from app.trial.registration.design import Design

Proof = Literal["applies", "in_doubt", "none"]

_IN_DOUBT = "This casts doubt on the trial's guarantee, and blocks nothing."
_VERDICTS: dict[Proof, str] = {
    "applies": "A proof applies to the trial as its log shows it.",
    "in_doubt": "A proof applies only if no result prompted the entries in doubt.",
    "none": "No proof applies to these arms if they share a control.",
}


@dataclass(frozen=True, slots=True)
class Guarantee:
    """`proof` is for arms that share a control, and `gaps` are the parts of their plans that it
    does not cover. `assumes` is what only people can ensure."""

    claim: str
    proof: Proof
    doubts: list[Doubt]
    assumes: str
    gaps: list[str]
    verdict: str


def guarantee_of(trial: Trial) -> Guarantee:
    design, found = trial.design, doubts(trial)
    uncovered = gaps(design, trial.arms)
    proof: Proof = "in_doubt" if found else "applies"
    if uncovered or not design.rule.has_proof or any(each.code in OUTRIGHT for each in found):
        proof = "none"
    verdict = _VERDICTS[proof]
    if found:
        verdict += (
            f" {counted(len({each.seq for each in found}), 'entry casts', 'entries cast')} doubt."
        )
    assumes = " ".join([*assumptions(design, trial.arms), *_unknown_starts(trial)])
    return Guarantee(_claim(design, uncovered), proof, found, assumes, uncovered, verdict)


def guarantee(design: Design, arms: Sequence[Arm] = ()) -> str:
    """By the plans alone."""
    return " ".join([_claim(design, gaps(design, arms)), *assumptions(design, arms)])


def planned_guarantee(trial: Trial, opens: Mapping[str, float]) -> list[str]:
    """The claim for arms that are to open in these months, and then its assumptions."""
    design, arms = trial.design, trial.arms
    uncovered = gaps(design, arms) + out_of_order(design, arms, opens)
    return [_claim(design, uncovered), *assumptions(design, arms)]


def guarantee_now(trial: Trial) -> str:
    now = guarantee_of(trial)
    late = [each.places_taken for each in trial.beta_amendments if each.after_results]
    text = f"{now.claim} {now.assumes}" + _note(trial, late, " after results were on record")
    return f"{text} {now.verdict}" if now.doubts else text


def open_guarantee(trial: Trial) -> str:
    """Observers learn of an amendment once an arm's beta shows it, and never of its timing."""
    taken = (each.places_taken for each in trial.beta_amendments)
    registered = [Arm.of(arm.registered) for arm in trial.arms]
    note = _note(trial, [n for n in taken if n < len(trial.arms)], "")
    return guarantee(trial.design, registered) + note


def assumptions(design: Design, arms: Sequence[Arm] = ()) -> list[str]:
    """What each procedure's proof needs, and no log can show."""
    found = [
        "It assumes valid p-values, which non-concurrent controls under a time trend do not give, "
        "and that an arm's statistics are jointly normal. The method's paper does not cover "
        "time-to-event endpoints.",
        "Once an arm has started, no result may choose its plan or the timing of its looks, and a "
        "correction must mend a real mistake.",
    ]
    if design.rule.fixes_level_at_start:
        found.append(
            "Each start is recorded before the arm's first patient, and the arm is compared only "
            "with later controls."
        )
    if design.rule.needs_blind_betas:
        found.append("No result may choose the order of the arms or their shares of alpha.")
    if design.needs_fixed_courses:
        found.append(
            "Analyses are sent in an order that no result chose; and once a later arm has started, "
            "an arm stops only by its boundaries or a fixed rule."
        )
    if design.needs_orderly_arms:
        found.append(
            "Arms that share a control start in the order of their places, and are compared with "
            "all their concurrent controls, at a constant allocation."
        )
        if not all([arm.plan.endpoint for arm in arms] or [design.endpoint]):
            found.append(
                "Not every endpoint is registered: all must be the same, and continuous or binary."
            )
    return found


def warnings_of_doubts(before: Trial, trial: Trial, added: Sequence[Event]) -> list[str]:
    """What these events, which lead from the one state to the other, do to the guarantee."""
    was = now = None
    if not any(isinstance(each, AnyCorrection | BetasAmended) for each in added):
        ids = dict.fromkeys(arm_id for each in added for arm_id in _arms_in(trial, each))
        was, now = ([a for a in map(t.arm_like, ids) if a] for t in (before, trial))
    known = {(each.seq, each.code, each.arm) for each in doubts(before, was)}
    new = [each for each in doubts(trial, now) if (each.seq, each.code, each.arm) not in known]
    found = list(map(in_a_warning, new))
    if _may_open_a_gap(trial, now or []) and not gaps(before.design, before.arms):
        found += [
            f"With this, our proof for a shared control no longer covers the trial: it has {gap}."
            for gap in gaps(trial.design, trial.arms)
        ]
    return found


def in_a_warning(doubt: Doubt) -> str:
    return f"{doubt.text.partition(' Its reason: ')[0]} {_IN_DOUBT}"


def _arms_in(trial: Trial, event: Event) -> list[str]:
    if isinstance(event, ArmStarted) and event.date and trial.design.needs_orderly_arms:
        # It may now have begun before an earlier arm, whose start that puts in doubt.
        day_of, earlier = Record(trial).day_of, trial.arms[: trial.arm(event.arm).position]
        late = (arm.id for arm in earlier if arm.start and day_of(*arm.start) > str(event.date))
        return [event.arm, *late]
    if isinstance(event, MeetingRecorded):
        return [each.arm for each in event.recommendations]
    arm_id = event.id if isinstance(event, ArmAdded) else getattr(event, "arm", None)
    return [arm_id] if arm_id else []


def _may_open_a_gap(trial: Trial, arms: list[Arm]) -> bool:
    """It spares most writes a pass over all the arms."""
    usual = trial.arms[0].plan.endpoint if trial.arms else None
    return trial.design.needs_orderly_arms and any(
        any(faults_of(arm, has_later_arms=True)) or arm.plan.endpoint != usual or arm.position == 1
        for arm in arms
    )


def _unknown_starts(trial: Trial) -> list[str]:
    first = min(trial.first_result_at.values(), default=trial.seq)
    entries = [
        f"entry {place}"
        for arm in trial.arms
        for place, event in arm.steps
        if first < place < trial.first_result_at.get(arm.id, trial.seq + 1)
        if not arm.start and changes_its_plan(event)
    ]
    if not entries:
        return []
    return [
        "An arm with no start on record is taken not to have been recruiting when its plan was "
        f"changed ({listed(entries, 20)})."
    ]


def _note(trial: Trial, places_taken: list[int], when: str) -> str:
    if not (places_taken and trial.design.rule.needs_blind_betas):
        return ""
    return (
        f" The betas from place {places_taken[0] + 1:,} on were amended{when}. What is claimed "
        "here holds only if no result informed that amendment."
    )


def _claim(design: Design, uncovered: list[str]) -> str:
    name, rule = design.procedure, design.rule
    claim = f"{name} {rule.claim}"
    if design.betas.dependent and rule.claim_with_dependent_betas:
        claim = f"With dependent betas, {name} {rule.claim_with_dependent_betas}"
    claim = claim.format(alpha=f"{design.alpha:g}")
    if not design.needs_orderly_arms:
        return claim
    if uncovered:
        return (
            f"{claim} For arms that share a control there is no formal proof here, since ours does "
            f"not cover {', nor '.join(uncovered)}."
        )
    return (
        f"{claim} It does so for these plans with a shared control too, by an argument of ours "
        "that is partly numerical and not peer reviewed."
    )
