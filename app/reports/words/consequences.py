"""What a change would mean, found by comparing the trial before and after it."""

from collections import defaultdict
from collections.abc import Sequence

from app.reports.words.figures import percent
from app.reports.words.results import threshold
from app.trial.acts.correct import Change
from app.trial.deciding.levels import current_level, projected
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.wording import figure
from app.trial.readings.agenda import to_do
from app.trial.readings.overview import arm_to_join
from app.trial.results.phrases import status_in_words, status_with_margin


def consequences(before: Trial, after: Trial, changed: Sequence[Change] = ()) -> list[str]:
    """Changed decisions come first, and nothing is left out."""
    found, moved = _decisions(before, after, changed), defaultdict(list)
    for was, arm in zip(before.arms, after.arms, strict=False):
        is_replanned = (was.remaining, was.plan) != (arm.remaining, arm.plan)
        if is_replanned and was.status == arm.status and arm.may_continue:
            found.append(_boundaries(after, arm))
        old, new = current_level(before, was).level, current_level(after, arm).level
        if old != new and arm.may_continue:
            moved[f"from {figure(old)} to {figure(new)}"].append(arm.name)
    found += [_boundaries(after, arm) for arm in after.arms[len(before.arms) :]]
    if moved:
        moves = (f"{', '.join(names)} {move}" for move, names in moved.items())
        found.append(f"Levels move: {'; '.join(moves)}.")
    if after.spread != before.spread:
        old_level, new_level = (
            figure(joining.nominal_level) if (joining := arm_to_join(each)) else "none"
            for each in (before, after)
        )
        to_come = range(len(after.arms) + 1, after.spread.most_arms + 1)
        shares = ", ".join(figure(after.spread.beta(position)) for position in to_come[:5])
        found.append(f"The next places get the shares {shares}{', …' if to_come[5:] else ''}.")
        found.append(f"The next arm's level goes from {old_level} to {new_level}.")
    tasks = [task for task in to_do(after) if task.meeting > len(before.meetings)]
    if names := [after.arm(task.arm).name for task in tasks]:
        found.append(f"The statistician is asked to act on {'; '.join(names)}.")
    return found


def _decisions(before: Trial, after: Trial, changed: Sequence[Change]) -> list[str]:
    """An arm's new status tells of one changed decision; any more are told look by look."""
    found, by_arm = [], defaultdict(list)
    for change in changed:
        by_arm[change.arm].append(change)
    for was, arm in zip(before.arms, after.arms, strict=False):
        if was.status != arm.status:
            then, now = (status_with_margin(a.status, a.tested_endpoint) for a in (was, arm))
            found.append(f"{arm.name} goes from “{then}” to “{now}”.")
        if was.status == arm.status or by_arm[arm.id][1:]:
            found += [_decision(after, arm, change) for change in by_arm[arm.id]]
    return found


def _decision(trial: Trial, arm: Arm, change: Change) -> str:
    old, new = (
        "no result" if each == "void" else f"“{status_in_words(each, arm.plan.endpoint)}”"
        for each in (change.old_decision, change.new_decision)
    )
    moved = f", as a result of {trial.arm(change.to_arm).name}" if change.to_arm else ""
    subject = (
        f"For {arm.name}, {change.result_name}"
        if change.outcome
        else f"Look {change.look} of {arm.name}"
    )
    return f"{subject} goes from {old} to {new}{moved}."


def _boundaries(trial: Trial, arm: Arm) -> str:
    at = current_level(trial, arm)
    looks = [f"at {percent(b.information_fraction)}, {threshold(b)}" for b in projected(arm, at)]
    return f"At its level of {figure(at.level)}, {arm.name} needs: {'; '.join(looks)}."
