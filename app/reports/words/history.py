"""What has happened, in sentences: for previews, for the committee's agenda, and for an arm."""

from collections import defaultdict
from collections.abc import Sequence

from app.reports.words.figures import percent, sentence
from app.reports.words.layouts import imports_in_words, layout_facts
from app.reports.words.plans import (
    amendment_in_words,
    looks_in_words,
    plan_facts,
    replan_in_words,
)
from app.reports.words.results import decision_in_words, reported, size_in_words
from app.trial.acts.confirm import check_in_words
from app.trial.history import events
from app.trial.history.arm import Arm
from app.trial.history.events import AnalysisCorrected, AnyCorrection, Decision, Event, Reported
from app.trial.history.state import Trial
from app.trial.input.wording import ADVICE, counted, figure, listed, look_name
from app.trial.readings.discoveries import discoveries, raises
from app.trial.registration.design import Confirming
from app.trial.results.phrases import against_margin, claim, status_with_margin

TASKS = {
    "withdraw": "Withdraw {arm}",
    "release": "Release the outcome of {arm}",
    "modify": "Make the changes to {arm}",
}
_OF_AN_ARM: dict[type, str] = {
    events.FutilityOverruled: "The futility of {arm} is overruled, so the arm goes on",
    events.OverrulingRetracted: "The overruling is taken back, so {arm} is stopped again",
    events.ArmWithdrawn: "The arm {arm} is withdrawn, and takes no further result",
    events.ArmReinstated: "The withdrawal of {arm} is taken back",
    events.ReleaseRetracted: "Observers no longer see the outcome of {arm}",
}
_OF_A_MEETING: dict[type, str] = {
    events.MeetingRetracted: "The record of the meeting of {day} is taken back",
    events.LetterReleased: "Observers see the letter from the meeting of {day}",
    events.LetterRetracted: "Observers no longer see the letter from the meeting of {day}",
}


def event_in_words(trial: Trial, event: Event) -> str:
    if isinstance(event, events.MeetingRecorded):
        return _meeting(trial, event)
    reason = getattr(event, "reason", None)
    return sentence(_what(trial, event)) + (f" Reason: {reason}" if reason else "")


def _what(trial: Trial, event: Event) -> str:  # noqa: C901
    arm = trial.arm(event.arm).name if hasattr(event, "arm") else ""
    match event:
        case events.TrialRegistered():
            return f"the trial is registered, with {counted(len(event.arms), 'arm')}"
        case events.TrialRetitled():
            return f"the title changes from “{event.old_title}” to “{event.title}”"
        case events.ImportsChanged():
            return f"from now on {imports_in_words(event.imports)}"
        case events.ConfirmingChanged():
            return f"from now on {confirming_rule(event.confirmation)}"
        case events.AnalysisChecked():
            return f"the statistician {check_in_words(trial, event)}"
        case events.TaskClosed():
            done = "reopened" if isinstance(event, events.TaskReopened) else "closed"
            return f"the task “{TASKS[event.task].format(arm=arm)}” is {done}"
        case events.LayoutSaved():
            facts = layout_facts(event.layout.model_dump(mode="json"), most=10)
            said = " ".join(sentence(f"{name}: {text}") for name, text in facts)
            return (
                f"the layout “{event.layout.name}” is "
                f"{'replaced' if event.replaces else 'saved'}. {said}"
            )
        case events.LayoutRetracted():
            return f"the layout “{event.name}” is taken back"
        case events.ArmAdded():
            plan = " ".join(sentence(f"{name}: {text}") for name, text in plan_facts(event))
            return (
                f"the arm {event.id} joins at place {event.position}, with {figure(event.beta)} "
                f"of alpha. {plan}"
            )
        case events.ArmStarted():
            day = f" on {event.date}" if event.date else ""
            return f"the arm {arm} starts{day}, at the level {figure(event.nominal_level)}"
        case events.ArmAmended():
            return f"the arm {event.old_label or event.arm} is amended. {_amendment(event)}"
        case events.ArmReplanned():
            return f"the looks to come for {arm} change {_replan(event)}"
        case events.BetasAmended():
            return amendment_in_words(event)
        case Decision() | events.OutcomeDecided():
            return f"a result: {event.explanation}"
        case events.FollowUpAdded():
            found = ", ".join([reported(event), *size_in_words(event)])
            return f"{event.name} of {arm}, which changes no decision: {found}"
        case events.OtherResultCorrected():
            return _other_correction(event, arm)
        case events.FutilityOverruled(harm=True):
            return f"the harm rule that {arm} met is overruled, so the arm goes on"
        case AnalysisCorrected():
            return _correction(event, arm)
        case events.DecisionRevised():
            return _revision(event, arm)
        case events.OutcomeReleased():
            seq = next(seq for seq in reversed(trial.release_at) if trial.events[seq - 1] is event)
            seen = "undisclosed" if event.outcome == "open" else event.outcome
            shown = status_with_margin(seen, trial.release_at[seq].endpoint)
            return f"observers see {arm} as “{shown}”, {released_with(event)}"
        case events.MeetingRetracted() | events.LetterReleased() | events.LetterRetracted():
            day = str(trial.meetings[event.meeting - 1].minutes.date)
            return _OF_A_MEETING[type(event)].format(day=day)
        case events.RoleGranted():
            instead = f", in place of {event.old_role}" if event.old_role else ""
            return f"the user {event.user} gets the role {event.role}{instead}"
        case events.RoleRevoked():
            return f"the user {event.user} loses the role {event.old_role}"
        case events.LogRestored():
            return "the database is restored from a backup, and any entries since then are lost"
        case events.LogAdopted():
            return f"the operator signs the entries from {event.first_seq} on, which were unsigned"
        case events.SigningKeyReplaced():
            return "the signing key is replaced"
    return _OF_AN_ARM[type(event)].format(arm=arm)


def confirming_rule(confirmation: Confirming | None) -> str:
    needs = "needs" if confirmation else "can be released without"
    return f"a result {needs} a second statistician's confirmation"


def released_with(event: events.OutcomeReleased) -> str:
    if event.results is None:
        return "and nothing else of it"
    if event.results.adjusted:
        return "with its results, its level and its adjusted figures"
    return "with its results as they were reported"


def advice_in_words(trial: Trial | None, event: events.MeetingRecorded) -> list[str]:
    """A line for each thing that the record holds. Without the trial, as the exports give it."""
    found = []
    if whole := event.for_the_trial:
        said = ADVICE[whole.recommendation].lower()
        found.append(f"The trial as a whole: {said}. Reason: {sentence(whole.reason)}")
    for each in event.recommendations:
        said = ADVICE[each.recommendation]
        line = f"{each.arm}: {said}. {each.reason}"
        if trial:
            line = f"{trial.arm(each.arm).name}: {said.lower()}. Reason: {sentence(each.reason)}"
        told = f" To the sponsor: {sentence(each.to_sponsor)}" if each.to_sponsor else ""
        found.append(line + told)
    rest = {
        "To the sponsor": event.to_sponsor,
        "Chair": event.chair,
        "Attended": "; ".join(event.attended or ()),
    }
    return found + [f"{name}: {sentence(text)}" for name, text in rest.items() if text]


def discoveries_in_words(trial: Trial, arms: Sequence[Arm], since: int = 0) -> list[str]:
    """Each discovery that raised the level of one of these arms."""
    found, raised = discoveries(trial), defaultdict(list)
    for arm in arms:
        for each in raises(trial, arm, found):
            change = f"{arm.name} ({figure(each.old_level)} → {figure(each.new_level)})"
            endpoint = each.by.arm.tested_endpoint
            discovery = f"{each.by.arm.name} showed {claim(endpoint)}{against_margin(endpoint)}"
            raised[each.by.place, discovery].append(change)
    return [
        f"{entry_name(trial, place).capitalize()}: {discovery}, which raised the "
        f"level of {listed(changes)}."
        for (place, discovery), changes in sorted(raised.items())
        if place > since
    ]


def entry_name(trial: Trial, place: int) -> str:
    """An entry's own text may say otherwise than the history as it now stands."""
    changed_at = trial.changed_at.get(place)
    return f"entry {place}" + (f" as revised by entry {changed_at}" if changed_at else "")


def entry_in_words(trial: Trial, seq: int) -> str:
    return f"Entry {seq}: {event_in_words(trial, trial.events[seq - 1])}"


def corrections_of(trial: Trial, arm: Arm) -> dict[int, AnyCorrection]:
    return trial.corrections_of(arm)


def story_of(trial: Trial, arm: Arm) -> list[str]:
    """What people did about the arm, and said of it, in the order of the log."""
    told = {seq: entry_in_words(trial, seq) for seq in corrections_of(trial, arm)}
    for place, event in arm.steps:
        if not isinstance(event, Reported):
            told[place] = entry_in_words(trial, place)
        elif event.input.note:
            name = f"look {event.look}" if isinstance(event, Decision) else event.name
            told[place] = f"Entry {place}: Note on {name}: {event.input.note}"
    checks = (trial.confirmations.get(place) for place in arm.on_record)
    told |= {each.seq: entry_in_words(trial, each.seq) for each in checks if each}
    for meeting in trial.meetings:
        for each in () if meeting.retraction else meeting.minutes.recommendations:
            if each.arm == arm.id:
                told[meeting.seq] = (
                    f"Meeting of {meeting.minutes.date}: {ADVICE[each.recommendation]}. "
                    f"Reason: {each.reason}"
                )
    return [told[seq] for seq in sorted(told)]


def _meeting(trial: Trial, event: events.MeetingRecorded) -> str:
    advice = advice_in_words(trial, event)
    return "\n".join((f"At its meeting of {event.date}, the committee recommends for", *advice))


def _amendment(event: events.ArmAmended) -> str:
    sides = (event.old_label, event.old_plan), (event.label, event.plan)
    old, new = ({"Name": label or event.arm, **dict(plan_facts(plan))} for label, plan in sides)
    return " ".join(
        sentence(f"{name}: {new.get(name, 'none')} (before: {old.get(name, 'none')})")
        for name in old | new
        if old.get(name) != new.get(name)
    )


def _replan(event: events.ArmReplanned) -> str:
    text = f"from {looks_in_words(event.old_looks)} to {replan_in_words(event)}"
    return f"{text}, after its first look" if event.after_first_look else text


def _other_correction(event: events.OtherResultCorrected, arm: str) -> str:
    old, new = (_as_sent(each, event) if each else "" for each in (event.old, event.new))
    change = f"is corrected from {old} to {new}" if new else f"is struck out; it had {old}"
    return f"for {arm}, {event.old.name} {change}"


def _correction(event: AnalysisCorrected, arm: str) -> str:
    old, new = (
        f"{_as_sent(d, event)} ({decision_in_words(d).lower()})" if d else ""
        for d in (event.old, event.new)
    )
    change = f"is corrected from {old} to {new}" if new else f"is struck out; it had {old}"
    if isinstance(event, events.AnalysisRestored):
        change = f"is put back at its place: {new}"
    elif event.new and event.leaves_the_arm:
        change = f"is moved to {event.new.arm}, where it is look {event.new.look}: {new}"
    revised = f". That revises {counted(event.revisions, 'later analysis', 'later analyses')}"
    return f"look {event.look} of {arm} {change}{revised if event.revisions else ''}"


def _revision(event: events.DecisionRevised, arm: str) -> str:
    old, new = event.old, event.new
    subject = f"the {look_name(old.look, old.final)} of {arm}"
    if old.arm != new.arm:
        return f"{subject} moves to {new.arm} too: “{decision_in_words(new)}”"
    if old.decision != new.decision:
        return f"{subject} changes from “{decision_in_words(old)}” to “{decision_in_words(new)}”"
    return (
        f"{subject} is decided again, to the same end, with the boundary {figure(new.boundary_p)}"
    )


def _as_sent(decision: Reported, correction: AnyCorrection) -> str:
    """The result, and whatever else the correction changed."""
    parts = [reported(decision)]
    old, new = correction.old, correction.new or correction.old
    if size_in_words(old) != size_in_words(new):
        parts += size_in_words(decision)
    was, now, own = (getattr(each, "information_fraction", None) for each in (old, new, decision))
    if was != now:
        parts.append(f"information {percent(own) if own else 'not known'}")
    if old.input.spending_time != new.input.spending_time:
        parts.append(f"spending time {decision.input.spending_time or 'none'}")
    if old.input.analysis_date != new.input.analysis_date:
        parts.append(f"date {decision.input.analysis_date or 'none'}")
    if old.input.note != new.input.note:
        parts.append(f"note '{decision.input.note or ''}'")
    return ", ".join(parts)
