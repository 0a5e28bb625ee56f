"""A log entry as one row that a person can read."""

from dataclasses import dataclass, replace

from app.audit.entries import Entry
from app.reports.words.history import TASKS, advice_in_words, confirming_rule, released_with
from app.reports.words.layouts import imports_in_words, layout_facts
from app.reports.words.plans import (
    amendment_in_words,
    design_facts,
    looks_in_words,
    plan_facts,
    replan_in_words,
)
from app.reports.words.results import decision_in_words, reported, thresholds_in_words
from app.trial.acts.catalogue import flags
from app.trial.history import events
from app.trial.history.events import Decision, OtherResult, Reported
from app.trial.history.state import Trial
from app.trial.input.wording import IN_WORDS, counted
from app.trial.registration.stopping import Thresholds
from app.trial.results.analysis import COUNT_FIELDS
from app.trial.results.phrases import status_with_margin

KINDS = {
    events.TrialRegistered.TYPE: "Trial registered",
    events.ArmAdded.TYPE: "Arm added",
    events.ArmStarted.TYPE: "Arm started",
    events.ArmAmended.TYPE: "Arm amended",
    events.BetasAmended.TYPE: "Shares of alpha amended",
    events.Decision.TYPE: "Analysis decided",
    events.AnalysisCorrected.TYPE: "Analysis corrected",
    events.AnalysisMoved.TYPE: "Analysis moved to another arm",
    events.DecisionRevised.TYPE: "Decision revised",
    events.OutcomeDecided.TYPE: "Result on another outcome",
    events.FollowUpAdded.TYPE: "Follow-up added",
    events.OtherResultCorrected.TYPE: "Other result corrected",
    events.FutilityOverruled.TYPE: "Futility overruled",
    events.ArmWithdrawn.TYPE: "Arm withdrawn",
    events.ArmReplanned.TYPE: "Arm replanned",
    events.OutcomeReleased.TYPE: "Outcome released",
    events.AnalysisRestored.TYPE: "Voided analysis restored",
    events.OverrulingRetracted.TYPE: "Overruling retracted",
    events.ArmReinstated.TYPE: "Arm reinstated",
    events.ReleaseRetracted.TYPE: "Release retracted",
    events.TrialRetitled.TYPE: "Title changed",
    events.ImportsChanged.TYPE: "Rule for files changed",
    events.LayoutSaved.TYPE: "Layout saved",
    events.LayoutRetracted.TYPE: "Layout retracted",
    events.MeetingRecorded.TYPE: "Meeting recorded",
    events.MeetingRetracted.TYPE: "Meeting retracted",
    events.AnalysisChecked.TYPE: "Analysis checked",
    events.ConfirmingChanged.TYPE: "Rule for confirming changed",
    events.TaskClosed.TYPE: "Task closed",
    events.TaskReopened.TYPE: "Task reopened",
    events.LetterReleased.TYPE: "Letter released",
    events.LetterRetracted.TYPE: "Letter retracted",
    events.RoleGranted.TYPE: "Role granted",
    events.RoleRevoked.TYPE: "Role revoked",
    events.SigningKeyReplaced.TYPE: "Signing key replaced",
    events.LogRestored.TYPE: "Restored from a backup",
    events.LogAdopted.TYPE: "Unsigned entries adopted",
}


@dataclass(frozen=True, slots=True)
class LogRow:
    """`decided` is the decision that the entry makes, or puts in the place of another."""

    entry: Entry
    arm: str = ""
    look: int | None = None
    reason: str = ""
    old: str = ""
    new: str = ""
    warnings: tuple[str, ...] = ()
    decided: Decision | None = None

    @property
    def what(self) -> str:
        return "Harm overruled" if self.entry.data.get("harm") else KINDS[self.entry.type]

    @property
    def note(self) -> str:
        return (self.decided and self.decided.input.note) or ""


def log_row(entry: Entry, trial: Trial | None = None) -> LogRow:  # noqa: C901
    """`trial` is the fold of the entry's log, unless that is damaged."""
    data, event = entry.data, trial.events[entry.seq - 1] if trial else entry.event()
    tested = release.endpoint if trial and (release := trial.release_at.get(entry.seq)) else None
    about = data.get("arm", ""), data.get("look"), data.get("reason", "")
    row = LogRow(entry, *about, warnings=tuple(flags(event)))
    match event:
        case events.TrialRegistered():
            facts = [f"{name}: {text}" for name, text in design_facts(event.design)]
            facts += [f"Files: {imports_in_words(event.imports)}"] if event.imports else []
            facts += [f"Results: {confirming_rule('required')}"] if event.confirmation else []
            arms = [f"{arm.id}: {_plan(arm)}" for arm in event.arms]
            return replace(row, new="\n".join([f"Title: {event.title}", *facts, *arms]))
        case events.ArmAdded():
            return replace(row, arm=event.id, new=_plan(event))
        case events.ArmAmended():
            sides = (event.old_label, event.old_plan), (event.label, event.plan)
            old, new = (f"named {label or event.arm}, {_plan(plan)}" for label, plan in sides)
            return replace(row, old=old, new=new)
        case events.ArmStarted():
            level = (
                f"{counted(event.rejections_counted, 'discovery', 'discoveries')} counted, level"
            )
            dated = f"dated {event.date}, " if event.date else ""
            return replace(row, new=f"{dated}{level} {event.nominal_level:.6g}")
        case events.BetasAmended():
            listed = f" {list(event.betas.values)}" if event.betas.kind == "custom" else ""
            return replace(row, new=amendment_in_words(event) + listed)
        case Decision():
            return replace(row, new=_decision(event), warnings=event.warnings, decided=event)
        case events.AnalysisCorrected() | events.DecisionRevised():
            if isinstance(event, events.DecisionRevised):
                row = replace(row, reason=f"The correction at entry {event.correction_seq}.")
            was = ", void" if isinstance(event, events.AnalysisRestored) else ""
            row = replace(row, old=f"(entry {event.original_seq}{was}) {_decision(event.old)}")
            if now := event.new:
                whose = f"(now look {now.look} of {now.arm}) " if now.arm != event.arm else ""
                warnings = (*row.warnings, *now.warnings)
                return replace(row, new=whose + _decision(now), warnings=warnings, decided=now)
            return replace(row, new=IN_WORDS["void"])
        case events.OutcomeDecided() | events.FollowUpAdded():
            return replace(row, new=_other_result(event), warnings=event.warnings)
        case events.OtherResultCorrected():
            row = replace(row, old=f"(entry {event.original_seq}) {_other_result(event.old)}")
            if event.new:
                return replace(row, new=_other_result(event.new), warnings=event.new.warnings)
            return replace(row, new=IN_WORDS["void"])
        case events.FutilityOverruled():
            was = "harmful" if event.harm else "futile"
            return replace(row, old=IN_WORDS[was], new=IN_WORDS["open"])
        case events.ArmWithdrawn():
            return replace(row, new=IN_WORDS["withdrawn"])
        case events.ArmReplanned():
            old, new = looks_in_words(event.old_looks), replan_in_words(event)
            return replace(row, old=f"looks at {old}", new=f"looks at {new}")
        case events.OutcomeReleased():
            seen = "undisclosed" if event.outcome == "open" else event.outcome
            more = f", {released_with(event)}" if event.results else ""
            return replace(row, new=f"Observers see: {status_with_margin(seen, tested)}{more}")
        case events.OverrulingRetracted():
            return replace(row, old=IN_WORDS["open"], new="As before the overruling")
        case events.ArmReinstated():
            return replace(row, old=IN_WORDS["withdrawn"], new="As before the withdrawal")
        case events.ReleaseRetracted():
            seen_as = event.outcome, "undisclosed"
            old, new = (f"Observers see: {status_with_margin(x, tested)}" for x in seen_as)
            return replace(row, old=old, new=new)
        case events.TrialRetitled():
            return replace(row, old=event.old_title, new=event.title)
        case events.ImportsChanged():
            return replace(row, new=f"Files: {imports_in_words(event.imports)}")
        case events.ConfirmingChanged():
            return replace(row, new=f"Results: {confirming_rule(event.confirmation)}")
        case events.AnalysisChecked():
            sent = event.input.model_dump(mode="json", exclude={"arm", "look"})
            verdict = "Agrees" if event.agrees else f"Differs in {', '.join(event.differs)}"
            figures = ", ".join(f"{name} {value}" for name, value in sent.items())
            return replace(row, old=f"(entry {event.original_seq})", new=f"{verdict}: {figures}")
        case events.TaskClosed():
            task = TASKS[event.task].format(arm=event.arm)
            return replace(row, new=f"{task}, from meeting {event.meeting}")
        case events.LayoutSaved():
            said = (
                f"{name}: {text}"
                for name, text in layout_facts(event.layout.model_dump(mode="json"))
            )
            return replace(row, new="\n".join([f"Layout: {event.layout.name}", *said]))
        case events.LayoutRetracted():
            return replace(row, old=f"Layout: {event.name}", new="No file goes in by it")
        case events.MeetingRecorded():
            return replace(row, new=_minutes(event))
        case events.MeetingRetracted() | events.LetterReleased() | events.LetterRetracted():
            return replace(row, new=f"Meeting {event.meeting}")
        case events.RoleGranted() | events.RoleRevoked():
            roles = event.old_role, data.get("role")
            old, new = (f"{event.user}: {role or 'no role'}" for role in roles)
            return replace(row, old=old, new=new)
        case events.LogRestored():
            old = f"ended at entry {event.replaced_seq}" if event.replaced_seq else "not known"
            return replace(row, old=old, new=f"goes on from entry {entry.seq - 1}")
        case events.LogAdopted():
            return replace(row, old=f"unsigned from entry {event.first_seq}", new="signed")
        case events.SigningKeyReplaced():
            return replace(row, old=f"key {event.old_key_id}", new=f"key {event.key_id}")


def _minutes(event: events.MeetingRecorded) -> str:
    held = f"Meeting {event.meeting}, held on {event.date}, on the log up to entry {event.as_of}"
    return "\n".join([held, *advice_in_words(None, event)])


def _plan(arm: events.ArmAdded) -> str:
    facts = (f"{name.lower()}: {text}" for name, text in plan_facts(arm))
    return "; ".join([f"place {arm.position}, beta {arm.beta:.6g} (its share of alpha)", *facts])


def _decision(decision: Decision) -> str:
    boundary_z = "none" if decision.boundary_z is None else f"{decision.boundary_z:.6g}"
    time = decision.spending_time or decision.input.spending_time
    new_rules = Thresholds(None, decision.futility_estimate, decision.harm_p)
    return _result(
        decision,
        [
            f"information {decision.information_fraction:.6g}",
            f"spending time {time:.6g}" if time else "",
            "" if decision.weighted_z is None else f"weighted z {decision.weighted_z:.6g}",
        ],
        [
            f"beta {decision.beta:.6g}, level {decision.nominal_level:.6g}",
            f"boundary p {decision.boundary_p:.6g} (z {boundary_z})",
            *thresholds_in_words(new_rules, decision.endpoint),
        ],
    )


def _other_result(result: OtherResult) -> str:
    if isinstance(result, events.OutcomeDecided):
        rules = Thresholds(result.futility_p, result.futility_estimate, result.harm_p)
        found = _result(result, [], thresholds_in_words(rules, result.endpoint))
    else:
        information = result.information_fraction
        found = _result(result, [f"information {information:.6g}" if information else ""], [])
    return f"({result.name}) {found}"


def _result(result: Reported, timing: list[str], rules: list[str]) -> str:
    sent = result.input
    parts = (
        f"{decision_in_words(result)}: {reported(result)}",
        *(f"{name} {value}" for name in COUNT_FIELDS if (value := getattr(sent, name)) is not None),
        *timing,
        f"dated {sent.analysis_date}" if sent.analysis_date else "",
        *rules,
        f"read by the layout {result.layout} from the file with SHA-256 {result.file_sha256}"
        if result.layout
        else "",
        f"note: {sent.note}" if sent.note else "",
    )
    return ", ".join(filter(None, parts))
