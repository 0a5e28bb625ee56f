"""What a change would mean, found by comparing the trial before and after it."""

from app.reports.words.figures import percent
from app.reports.words.results import threshold
from app.trial.deciding.levels import current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.wording import figure, listed
from app.trial.readings.agenda import to_do
from app.trial.readings.guarantee import guarantee_now
from app.trial.readings.overview import arm_to_join
from app.trial.results.phrases import status_with_margin

_MOST_ARMS = 20


def consequences(before: Trial, after: Trial) -> list[str]:
    found, moved = [], []
    for was, arm in zip(before.arms, after.arms, strict=False):
        if was.status != arm.status:
            then, now = (status_with_margin(a.status, a.tested_endpoint) for a in (was, arm))
            found.append(f"{arm.name} goes from “{then}” to “{now}”.")
        elif (was.remaining, was.plan) != (arm.remaining, arm.plan) and arm.may_continue:
            found.append(_boundaries(after, arm))
        old, new = current_level(before, was).level, current_level(after, arm).level
        if old != new and arm.may_continue:
            moved.append(f"{arm.name} from {figure(old)} to {figure(new)}")
    found = found[:_MOST_ARMS] + [_boundaries(after, arm) for arm in after.arms[len(before.arms) :]]
    if moved:
        found.append(f"Levels move: {listed(moved, _MOST_ARMS)}.")
    if after.spread != before.spread:
        old_level, new_level = (
            figure(joining.nominal_level) if (joining := arm_to_join(each)) else "none"
            for each in (before, after)
        )
        to_come = range(len(after.arms) + 1, after.spread.most_arms + 1)
        shares = ", ".join(figure(after.spread.beta(position)) for position in to_come[:5])
        found.append(f"The next places get the shares {shares}{', …' if to_come[5:] else ''}.")
        found.append(f"The next arm's level goes from {old_level} to {new_level}.")
    if (guarantee := guarantee_now(after)) != guarantee_now(before):
        found.append(f"The guarantee becomes: {guarantee}")
    tasks = [task for task in to_do(after) if task.meeting > len(before.meetings)]
    if names := [after.arm(task.arm).name for task in tasks]:
        found.append(f"The statistician is asked to act on {listed(names, _MOST_ARMS)}.")
    return found


def _boundaries(trial: Trial, arm: Arm) -> str:
    at = current_level(trial, arm)
    looks = [f"at {percent(b.information_fraction)}, {threshold(b)}" for b in projected(arm, at)]
    return f"At its level of {figure(at.level)}, {arm.name} needs: {'; '.join(looks)}."
