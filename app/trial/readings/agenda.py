"""What awaits the committee, and what its recommendations leave for the statistician to do."""

from dataclasses import dataclass
from datetime import date

from app.trial.deciding.other_results import is_weaker
from app.trial.history.advice import LatestAdvice, advice_on, in_force, last_seen, open_task
from app.trial.history.arm import Arm
from app.trial.history.events import Advice, Recommendation, Task, TrialAdvice
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.readings.other_results import latest_cut_off


@dataclass(frozen=True, slots=True)
class ToDo:
    """It goes once it is done or closed, or once a later act has overtaken the advice."""

    arm: str
    task: Task
    recommendation: Advice
    reason: str
    meeting: int
    date: date


def latest_advice(trial: Trial) -> dict[str, tuple[Meeting, Recommendation]]:
    found = ((arm.id, advice_on(trial, arm)) for arm in _advised(trial))
    return {arm_id: (each.meeting, each.given) for arm_id, each in found if each}


def advice_on_the_trial(trial: Trial) -> tuple[Meeting, TrialAdvice] | None:
    given = [(each, each.minutes.for_the_trial) for each in in_force(trial)]
    return next(((each, advice) for each, advice in reversed(given) if advice), None)


def awaiting(trial: Trial) -> list[Arm]:
    """The arms with a result that no recommendation has answered, or whose advice is overtaken."""
    return [arm for arm in trial.arms if trial.has_had_a_result(arm) and _awaits(trial, arm)]


def paused(trial: Trial) -> list[Arm]:
    """They wait for the committee to resume or stop them."""
    return [
        arm
        for arm in _advised(trial)
        if arm.may_continue and (advice := advice_on(trial, arm)) and advice.is_to_pause
    ]


def to_do(trial: Trial) -> list[ToDo]:
    found = []
    for arm in _advised(trial):
        if pending := open_task(trial, arm):
            task, advice = pending
            given, minutes = advice.given, advice.meeting.minutes
            when = minutes.meeting, minutes.date
            found.append(ToDo(arm.id, task, given.recommendation, given.reason, *when))
    return found


def _advised(trial: Trial) -> list[Arm]:
    return [trial.arm(arm_id) for arm_id in {a: None for m in in_force(trial) for a in m.by_arm}]


def _awaits(trial: Trial, arm: Arm) -> bool:
    if (advice := advice_on(trial, arm)) is None:
        return bool(arm.taken or arm.results)
    seen, cut_off = last_seen(trial, arm), latest_cut_off(arm)
    # No meeting saw data from after its own day, whatever entry its record names.
    is_news = trial.news_at[arm.id] > seen or (cut_off or date.min) > advice.meeting.minutes.date
    return advice.is_overtaken or (is_news and not _is_routine(trial, arm, advice, seen))


def _is_routine(trial: Trial, arm: Arm, advice: LatestAdvice, seen: int) -> bool:
    """Whether the news is only of data that ran on after an advised stop, and hold no surprise."""
    if arm.status == "open" or not advice.is_to_stop or trial.look_news_at.get(arm.id, 0) > seen:
        return False
    if trial.status_by_results(arm, seen) != arm.status_by_results:
        return False
    corrected = {each.original_seq for seq, each in trial.other_corrections.items() if seq > seen}
    if any(place > seen or place in corrected for place in arm.harm_rules_met):
        return False
    days = (each.input.analysis_date for each in (*arm.taken[-1:], *arm.harm_rules_met.values()))
    if any(day and day > advice.meeting.minutes.date for day in days):
        return False
    follow_up = arm.latest_follow_up
    return not (follow_up and is_weaker(arm, follow_up))
