"""A second statistician's own figures for an analysis, and whether they agree. Nothing that is
said before the entry is stored tells of the first's."""

from dataclasses import replace
from typing import Any

from app.errors import Conflict
from app.trial.acts.action import Act, Action, Surroundings
from app.trial.deciding.decide import decide_at
from app.trial.deciding.levels import level_of
from app.trial.history.arm import Arm
from app.trial.history.events import AnalysisChecked, Decision
from app.trial.history.state import Trial
from app.trial.input.fields import Input
from app.trial.results.agreement import read_result
from app.trial.results.analysis import Analysis
from app.trial.results.confirming import differences, left_out


class SecondAnalysis(Input):
    """`by` is whoever sends it."""

    input: Analysis
    by: str = ""


def confirm(trial: Trial, asked: SecondAnalysis) -> list[AnalysisChecked]:
    """Gives no event if that is the latest check."""
    arm = trial.arm(asked.input.arm)
    look = arm.look_number(asked.input.look)
    place, first = _to_confirm(arm, look)
    if trial.senders.get(place) == asked.by:
        raise Conflict(
            f"The figures on record for look {look} of arm {arm.id!r} are your own; another "
            "statistician must confirm them.",
            code="own_result",
        )
    sent = asked.input.as_look(look)
    second = read_result(sent, first.endpoint or arm.plan.endpoint)
    differs = differences(first.result, second)
    if _decision_on(trial, arm, place, sent) != first.decision:
        differs.insert(0, "decision")
    unchecked = tuple(left_out(first.result, second))
    check = AnalysisChecked(
        arm.id, look, place, asked.by, sent, not differs, (*differs,), unchecked
    )
    latest = trial.confirmations.get(place)
    return [] if latest and latest.is_current and latest.check == check else [check]


def _to_confirm(arm: Arm, look: int) -> tuple[int, Decision]:
    recorded = arm.recorded(look)
    if recorded is None or recorded[1].decision == "superseded":
        raise Conflict(
            f"Look {look} of arm {arm.id!r} has no analysis in force to confirm.", "no_analysis"
        )
    return recorded


def _decision_on(trial: Trial, arm: Arm, place: int, sent: Analysis) -> str | None:
    """Had these figures been sent instead. Timing that they leave out is the first's."""
    first, then = arm.on_record[place], arm.before(place)
    endpoint = first.endpoint or arm.plan.endpoint
    timing: dict[str, Any] = {"spending_time": sent.spending_time or first.input.spending_time}
    if read_result(sent, first.endpoint or endpoint).information is None or not first.endpoint:
        timing["information_fraction"] = sent.information_fraction or first.information_fraction
    then = replace(then, plan=replace(then.plan, endpoint=endpoint))
    try:
        again = decide_at(trial, then, sent.model_copy(update=timing), level_of(first), False)
    except Conflict:
        return None
    return again.decision


def check_in_words(trial: Trial, check: AnalysisChecked) -> str:
    subject = f"look {check.look} of {trial.arm(check.arm).name}"
    if not check.agrees:
        return f"{check.by} does not confirm {subject}, and differs in: {', '.join(check.differs)}"
    but = f", though without {', '.join(check.unchecked)}" if check.unchecked else ""
    return f"{check.by} confirms {subject}{but}"


def latest_check(trial: Trial, sent: Analysis) -> AnalysisChecked:
    arm = trial.arm(sent.arm)
    return trial.confirmations[_to_confirm(arm, arm.look_number(sent.look))[0]].check


def _review(act: Act[SecondAnalysis]) -> list[str]:
    if act.dry_run:
        return []
    check = latest_check(act.trial, act.asked.input)
    if check.agrees:
        return [f"{check_in_words(act.trial, check)}."] if check.unchecked else []
    return [
        f"{check_in_words(act.trial, check)}. The decision stands meanwhile. Find the cause "
        "together; correct the analysis if it was wrong, and then send a confirmation again."
    ]


def _signed(asked: SecondAnalysis, surroundings: Surroundings) -> SecondAnalysis:
    return asked.model_copy(update={"by": surroundings.user})


CONFIRM = Action(
    (AnalysisChecked,),
    SecondAnalysis,
    lambda trial, _, asked: confirm(trial, asked),
    subject=None,
    vet=_signed,
    flag=lambda event: None if event.agrees else "A second statistician's figures disagree.",
    review=_review,
)
