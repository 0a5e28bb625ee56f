"""What a committee should hear first."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from app.reports.words import results
from app.reports.words.arms import rules_met
from app.reports.words.history import TASKS, discoveries_in_words, entry_in_words
from app.reports.words.outcomes import harm_signs, in_brief
from app.trial.history import events
from app.trial.history.advice import GOING_ON, in_force
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.wording import ADVICE, listed
from app.trial.readings.agenda import ToDo, advice_on_the_trial, awaiting, paused, to_do
from app.trial.readings.other_results import latest_cut_off
from app.trial.readings.unconfirmed import unconfirmed
from app.trial.results.phrases import claim, margin_in_words

MOST_CHANGES = 30
_MOST_ARMS = 200
_DISPUTE = "A second statistician disagrees with"

# Results are told as the arms that await a recommendation; the rest is no business of a meeting.
_UNTOLD = (
    events.TrialRegistered,
    events.Decision,
    events.DecisionRevised,
    events.OutcomeDecided,
    events.AnalysisChecked,
    events.MeetingRecorded,
    events.RoleGranted,
    events.RoleRevoked,
    events.SigningKeyReplaced,
)


@dataclass(frozen=True, slots=True)
class Changes:
    """The latest ones, and the number of those before them."""

    sentences: list[str]
    earlier: int


def changes_since_the_last_meeting(trial: Trial) -> Changes:
    if not (held := in_force(trial)):
        return Changes([], 0)
    since, last = held[-1].minutes.as_of, held[-1]
    told = [
        seq
        for seq, event in enumerate(trial.events[since:], start=since + 1)
        if seq not in last.overrulings and not isinstance(event, _UNTOLD)
    ]
    still_open = [arm for arm in trial.arms if arm.may_continue]
    raised = discoveries_in_words(trial, still_open[:_MOST_ARMS], since)
    earlier = len(raised[:-MOST_CHANGES]) + len(told[:-MOST_CHANGES])
    raised = raised[-MOST_CHANGES:]
    if raised and still_open[_MOST_ARMS:]:
        raised.append(f"Those levels are told of the first {_MOST_ARMS} open arms only.")
    sentences = [entry_in_words(trial, seq) for seq in told[-MOST_CHANGES:]]
    return Changes(raised + sentences, earlier)


def what_matters(trial: Trial) -> list[str]:
    waiting = awaiting(trial)
    ids = {arm.id for arm in waiting}
    unsettled = [a for a in trial.arms if a.id in ids or a.status == "open"]
    groups: dict[str, list[Arm]] = {
        "Met the harm rule, which is non-binding": [a for a in waiting if a.status == "harmful"],
        "The latest result points to harm": [
            a for a in unsettled if a.status != "harmful" and harm_signs(a)
        ],
        **_by_claim("Crossed the {} boundary", waiting, "rejected"),
        "Met the futility rule, which is non-binding": [a for a in waiting if a.status == "futile"],
        **_by_claim("Ended without showing {}", waiting, "retained"),
        "Withdrawn": [a for a in waiting if a.status == "withdrawn"],
        "Open, with a new result": [a for a in waiting if a.status == "open"],
    }
    found = [
        f"{what}: {listed([f'{arm.name} ({result_in_brief(arm)})' for arm in arms], 6)}."
        for what, arms in groups.items()
        if arms
    ]
    found += [] if waiting else ["No arm has a result that awaits a recommendation."]
    tasks = [task_in_words(trial, task)[0] for task in to_do(trial)]
    found += [f"Still to do: {task}." for task in tasks[:6]]
    found += [f"Also still to do: {listed(tasks[6:], 20)}."] if tasks[6:] else []
    return [*found, *map(str, pending_in_words(trial))]


class Pending(NamedTuple):
    what: str
    which: str
    is_a_dispute: bool = False

    def __str__(self) -> str:
        return f"{self.what}: {self.which}."


def pending_in_words(trial: Trial) -> list[Pending]:
    """What waits, besides the arms that await a recommendation."""
    found = []
    if (whole := advice_on_the_trial(trial)) and whole[1].recommendation not in GOING_ON:
        said = ADVICE[whole[1].recommendation].lower()
        when = f"On {whole[0].minutes.date} the committee advised for the whole trial"
        found.append(Pending(when, said))
    looks = unconfirmed(trial)
    named = {each: f"look {each.look} of {trial.arm(each.arm).name}" for each in looks}
    lists = {
        _DISPUTE: [named[each] for each in looks if each.disputed],
        "Paused until the committee resumes or stops them": [arm.name for arm in paused(trial)],
        "Unconfirmed by a second statistician": [
            named[each] for each in looks if not each.disputed
        ],
    }
    return found + [
        Pending(what, listed(names, 60), what == _DISPUTE) for what, names in lists.items() if names
    ]


def harm_notices(trial: Trial) -> list[tuple[Arm, str]]:
    """One for each harmful arm. They lead every page and report, and are never cut."""
    return [
        (arm, f"{arm.name} is harmful: it met {rules_met(arm.harm_rules_met)}.")
        for arm in trial.arms
        if arm.status == "harmful"
    ]


def _by_claim(heading: str, arms: list[Arm], status: str) -> dict[str, list[Arm]]:
    groups = defaultdict(list)
    for arm in arms:
        if arm.status == status:
            groups[heading.format(claim(arm.tested_endpoint))].append(arm)
    return groups


def latest_data(trial: Trial) -> date | None:
    return max(filter(None, map(latest_cut_off, trial.arms)), default=None)


def task_in_words(trial: Trial, task: ToDo) -> tuple[str, str]:
    """What to do, and why."""
    why = f"On {task.date} the committee recommended: {ADVICE[task.recommendation].lower()}."
    return TASKS[task.task].format(arm=trial.arm(task.arm).name), f"{why} Reason: {task.reason}"


def most_pressing(arms: list[Arm]) -> list[Arm]:
    """Of arms with a result: harm first, then those that have met a rule."""
    return sorted(
        arms, key=lambda arm: (arm.status != "harmful", not harm_signs(arm), arm.status == "open")
    )


def result_in_brief(arm: Arm) -> str:
    """Each outcome is named, unless the endpoint is the only one."""
    found, endpoint = [], arm.tested_endpoint
    if arm.taken:
        result = results.result_cell(arm, arm.taken[-1])
        parts = [result.main, *result.note.splitlines()[:1], margin_in_words(endpoint)]
        name = f"{endpoint.name if endpoint else 'Endpoint'}: " if arm.plan.outcomes else ""
        found.append(name + ", ".join(filter(None, parts)))
    if follow_up := arm.latest_follow_up:
        of = f" of {endpoint.name}" if endpoint and arm.plan.outcomes else ""
        found.append(f"{follow_up.name}{of}: {results.other_result_cell(follow_up).main}")
    found += map(in_brief, arm.latest_on_outcomes.values())
    return "; ".join(found) or "no result since it reopened"
