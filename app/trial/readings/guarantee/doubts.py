"""The entries that a proof's conditions cannot account for. A doubt is no accusation: each is
harmless unless results prompted it, which no log can show."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from app.trial.history import events
from app.trial.history.advice import GOING_ON, in_force
from app.trial.history.arm import Arm, ArmEvent
from app.trial.history.events import Decision
from app.trial.history.state import Trial
from app.trial.readings.guarantee.coverage import efficacy_looks, meets_the_inequality
from app.trial.readings.guarantee.record import Record

Code = Literal[
    "changed_after_own_result",
    "look_off_plan",
    "spending_ahead",
    "changed_after_shared_result",
    "start_after_own_data",
    "betas_after_result",
    "place_renamed",
    "course_by_choice",
    "out_of_order",
    "sent_again",
    "reassessable_exhausts",
    "start_order",
    "timing_outside_proof",
]
# These break a condition outright, whatever prompted them.
OUTRIGHT: tuple[Code, ...] = ("start_order", "timing_outside_proof")

# A look is far from its plan beyond this factor, either way. A reported time must be further ahead.
_FAR, _TIME_AHEAD = 1.25 + 1e-9, 0.15
_RESIZED = 1.05
_LATER = "after a later arm had started or had a result"
_STEERS = "If results prompted that, they have steered the later arm's level."


@dataclass(frozen=True, slots=True)
class Doubt:
    """`arm` is null for an entry about the whole trial. `text` ends with the entry's reason."""

    seq: int
    code: Code
    arm: str | None
    text: str


_Found = Iterator[tuple[int, Code, str]]


def doubts(trial: Trial, arms: Iterable[Arm] | None = None) -> list[Doubt]:
    """Those that matter under the trial's procedure: of these arms, or of the whole trial."""
    record, found = Record(trial), []
    for arm in trial.arms if arms is None else arms:
        own = [*_of_its_plan(record, arm), *_of_its_results(record, arm)]
        own += _of_the_procedure(record, arm)
        found += [
            Doubt(seq, code, arm.id, _with_reason(trial, seq, text)) for seq, code, text in own
        ]
    if arms is None:
        found += _of_the_betas(trial)
    return sorted(found, key=lambda each: each.seq)


def doubts_of_results(trial: Trial, arms: Iterable[Arm]) -> list[Doubt]:
    """Those that a result's own entry can cast. Unlike a start's, they need no pass over all the
    arms."""
    record = Record(trial)
    return [
        Doubt(seq, code, arm.id, text)
        for arm in arms
        for seq, code, text in _of_its_results(record, arm)
    ]


def changes_its_plan(event: ArmEvent) -> bool:
    """Other outcomes enter no test of efficacy."""
    if isinstance(event, events.ArmAmended):
        return bool(event.changes.keys() - {"outcomes"})
    return isinstance(event, events.ArmReplanned)


def _of_its_plan(record: Record, arm: Arm) -> _Found:
    trial, start = record.trial, None
    first = record.first_result_at.get(arm.id, trial.seq)
    for place, event in arm.steps:
        if isinstance(event, events.ArmStarted):
            if place > first:
                yield place, "changed_after_own_result", _after_its_own("start", arm, first)
            elif _is_hindsight(record, start, place, event):
                done = "replaced" if start else "backdated"
                yield (
                    place,
                    "changed_after_shared_result",
                    _after_shared(f"start of {arm.name} was {done}"),
                )
            start = place, event
        elif not (changes_its_plan(event) and arm.before(place).may_continue):
            continue
        elif place > first:
            yield place, "changed_after_own_result", _after_its_own("plan", arm, first)
        elif start and record.shares_a_result(start, place):
            what = f"plan of {arm.name}, which had started, was changed"
            yield place, "changed_after_shared_result", _after_shared(what)
        elif trial.design.needs_fixed_courses and record.later_arm_was_active(arm, place):
            yield (
                place,
                "course_by_choice",
                f"The plan of {arm.name} was changed {_LATER}. {_STEERS}",
            )


def _is_hindsight(
    record: Record, old: tuple[int, events.ArmStarted] | None, place: int, new: events.ArmStarted
) -> bool:
    if old and record.shares_a_result(old, place):
        return True
    return new.date is not None and record.has_result_after(str(new.date), place)


def _after_its_own(what: str, arm: Arm, first: int) -> str:
    return (
        f"The {what} of {arm.name} was changed after its own result was seen (entry {first}); "
        "voiding one does not undo that. If the result prompted the change, the arm's type I error "
        "can exceed its level."
    )


def _after_shared(what: str) -> str:
    return (
        f"The {what} after an arm that shares its controls had a result. That result tells of "
        "this arm's controls; if it prompted the change, the arm's type I error can exceed its "
        "level."
    )


def _of_its_results(record: Record, arm: Arm) -> _Found:
    design = record.trial.design
    yield from _of_its_sizes(record, arm)
    if design.needs_fixed_courses:
        yield from _of_its_course(record, arm)
        yield from _of_its_order(record, arm)
    if design.rule.fixes_level_at_start:
        yield from _start_after_its_data(record, arm)
    if design.needs_orderly_arms:
        yield from _of_its_timing(arm)


def _of_its_sizes(record: Record, arm: Arm) -> _Found:
    for place, look, planned in _looks(arm):
        size = look.information_fraction
        is_far = not planned / _FAR <= size <= planned * _FAR
        if is_far and not arm.plan.reassessable and place > record.first_result_at[arm.id]:
            yield (
                place,
                "look_off_plan",
                (
                    f"The {look.name} of {arm.name} has the information {size:.3g}, where "
                    f"{planned:g} was planned, and the arm is not reassessable. If an earlier "
                    "result chose that size, the arm's type I error can exceed its level."
                ),
            )
        time = look.input.spending_time if arm.plan.spending_time == "reported" else None
        if time and not look.final and time > max(planned * _FAR, planned + _TIME_AHEAD):
            yield (
                place,
                "spending_ahead",
                (
                    f"The {look.name} of {arm.name} spends by the time {time:g}, far ahead of the "
                    f"planned {planned:g}. If the result chose that time, the arm's type I error "
                    "can exceed its level."
                ),
            )


def _of_its_course(record: Record, arm: Arm) -> _Found:
    """What lets people, and not a fixed rule, choose whether an earlier arm becomes a discovery."""
    chosen = [(place, done) for place, event in arm.steps if (done := _choice(arm, place, event))]
    if arm.plan.reassessable:
        chosen += [
            (place, "was resized")
            for place, look, planned in _looks(arm)
            if look.look > 1
            if not planned / _RESIZED <= look.information_fraction <= planned * _RESIZED
        ]
    for place, done in (*chosen, *_pauses(record.trial, arm)):
        if record.later_arm_was_active(arm, place):
            yield place, "course_by_choice", f"{arm.name} {done} {_LATER}. {_STEERS}"


def _pauses(trial: Trial, arm: Arm) -> Iterator[tuple[int, str]]:
    is_paused = False
    for meeting in in_force(trial) if trial.meetings else ():
        if (given := meeting.by_arm.get(arm.id)) and arm.before(meeting.seq).status == "open":
            if given.recommendation == "pause":
                yield meeting.seq, "was advised to pause"
            elif is_paused and given.recommendation in (*GOING_ON, "modify"):
                yield meeting.seq, "was advised to go on from a pause"
            is_paused = given.recommendation == "pause"


def _choice(arm: Arm, place: int, event: ArmEvent) -> str | None:
    match event:
        case Decision():  # The commonest first, as each case that is tried takes time.
            return None
        case events.ArmWithdrawn() if arm.before(place).status == "open":
            return "was withdrawn while open"
        case events.ArmReinstated() if arm.before(place + 1).status == "open":
            return "was reinstated"
        case events.FutilityOverruled():
            return "was reopened by an overruling"
        case events.OverrulingRetracted():
            return "had its overruling taken back"
    return None


def _of_its_order(record: Record, arm: Arm) -> _Found:
    trial = record.trial
    if not trial.corrections and trial.latest_day == date.min:
        return  # Nothing is dated or voided, so no look need be searched.
    consequence = "If results chose the order of the analyses, they have steered the levels."
    voids = [(seq, it) for seq, it in trial.corrections.items() if it.arm == arm.id and not it.new]
    for place, look in arm.on_record.items():
        name, day = f"The {look.name} of {arm.name}", look.input.analysis_date
        if day and (other := record.later_data_came_first(arm, place, str(day))):
            yield (
                place,
                "out_of_order",
                (
                    f"{name} is dated {day}, but came after entry {other}, whose data are later. "
                    f"{consequence}"
                ),
            )
        if again := [seq for seq, void in voids if seq < place and void.look == look.look]:
            yield (
                place,
                "sent_again",
                (
                    f"{name} was voided at entry {again[-1]}, and sent again at a later place in "
                    f"the history. {consequence}"
                ),
            )


def _of_the_procedure(record: Record, arm: Arm) -> _Found:
    trial, design = record.trial, record.trial.design
    if design.rule.needs_blind_betas:
        yield from _renamed(record, arm)
    if design.rule.after_rise == "exhaust" and arm.plan.reassessable and efficacy_looks(arm)[2:]:
        changed = (place for place, event in arm.steps[::-1] if changes_its_plan(event))
        yield (
            next(changed, trial.joined_at[arm.position - 1]),
            "reassessable_exhausts",
            (
                f"{arm.name} is reassessable and has three or more looks. Its results can then "
                "choose which of its looks follow a rise in its level, and exhausting can exceed "
                "that level."
            ),
        )
    if not design.needs_orderly_arms:
        return
    if arm.start and record.later_arm_began_first(arm, with_an_interim=True):
        yield (
            arm.start[0],
            "start_order",
            (
                f"{arm.name} started after an arm that follows it in the order. The proof for a "
                "shared control needs arms to start in the order of their places; starts that "
                "are dated the same day count as together."
            ),
        )
    elif arm.start and record.later_arm_began_first(arm) and record.follows_a_result(arm.start):
        # The order does not matter to an arm with one look, but a choice of whether to start does.
        text = f"{arm.name} started after a result, and {_LATER}. {_STEERS}"
        yield arm.start[0], "course_by_choice", text


def _of_its_timing(arm: Arm) -> _Found:
    if arm.taken and not meets_the_inequality(arm):
        fails = (p for p, _, _ in _looks(arm) if not meets_the_inequality(arm.before(p + 1)))
        if (at := next(fails, None)) and meets_the_inequality(arm.before(at)):
            yield (
                at,
                "timing_outside_proof",
                (
                    f"The looks of {arm.name} now fall where the proof for a shared control fails "
                    "its inequality, which holds only near the plan. That is no sign of an excess."
                ),
            )


def _start_after_its_data(record: Record, arm: Arm) -> _Found:
    if not ((start := arm.start) and (began := record.day_of(*start))):
        return
    for place, result in arm.results.items():
        if (day := result.input.analysis_date) and str(day) < began:
            yield (
                place,
                "start_after_own_data",
                (
                    f"The start of {arm.name} (entry {start[0]}) counts from {began}, but this "
                    f"result has data up to {day}. So the arm was recruiting before its level was "
                    "fixed, and that may count discoveries which shared its controls."
                ),
            )
            return


def _renamed(record: Record, arm: Arm) -> _Found:
    first_at = record.first_result_at
    for place, event in arm.steps:
        if isinstance(event, events.ArmStarted) or place >= first_at.get(arm.id, place + 1):
            return
        is_new_name = isinstance(event, events.ArmAmended) and event.label != event.old_label
        if is_new_name and min(first_at.values(), default=place) < place:
            yield (
                place,
                "place_renamed",
                (
                    f"Place {arm.position}, which had not started, was renamed after a result. If "
                    "it now holds another treatment, results may have chosen that treatment's "
                    "share of alpha."
                ),
            )


def _of_the_betas(trial: Trial) -> list[Doubt]:
    if not (trial.design.rule.needs_blind_betas and trial.beta_amendments):
        return []
    text = (
        "The shares of alpha were amended after a result. The proof needs shares that no result "
        "informed."
    )
    return [
        Doubt(seq, "betas_after_result", None, _with_reason(trial, seq, text))
        for seq, event in enumerate(trial.events, start=1)
        if isinstance(event, events.BetasAmended) and event.after_results
    ]


def _looks(arm: Arm) -> Iterator[tuple[int, Decision, float]]:
    """Each look taken, with its place and its planned information."""
    places = [
        at for at, it in arm.steps if isinstance(it, Decision) and it.decision != "superseded"
    ]
    return zip(places, arm.taken, arm.foreseen, strict=False)


def _with_reason(trial: Trial, seq: int, text: str) -> str:
    reason = getattr(trial.events[seq - 1], "reason", None)
    return f"{text} Its reason: {reason}" if reason else text
