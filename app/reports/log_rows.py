"""A log entry as one row that a person can read."""

from dataclasses import dataclass, replace

from app.audit.entries import Entry
from app.reports.summary import design_facts, futility_in_words, looks_in_words, reported
from app.trial import events
from app.trial.analysis import COUNT_FIELDS
from app.trial.events import Decision
from app.trial.flags import flags
from app.trial.meaning.phrases import endpoint_in_words
from app.trial.wording import IN_WORDS

KINDS = {
    events.TrialRegistered.TYPE: "Trial registered",
    events.ArmAdded.TYPE: "Arm added",
    events.ArmAmended.TYPE: "Arm amended",
    events.Decision.TYPE: "Analysis decided",
    events.AnalysisCorrected.TYPE: "Analysis corrected",
    events.AnalysisMoved.TYPE: "Analysis moved to another arm",
    events.DecisionRevised.TYPE: "Decision revised",
    events.FutilityOverruled.TYPE: "Futility overruled",
    events.ArmWithdrawn.TYPE: "Arm withdrawn",
    events.ArmReplanned.TYPE: "Arm replanned",
    events.OutcomeReleased.TYPE: "Outcome released",
    events.RoleGranted.TYPE: "Role granted",
    events.RoleRevoked.TYPE: "Role revoked",
    events.SigningKeyReplaced.TYPE: "Signing key replaced",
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
        return KINDS[self.entry.type]

    @property
    def note(self) -> str:
        return (self.decided and self.decided.input.note) or ""


def log_row(entry: Entry) -> LogRow:  # noqa: C901
    data = entry.data
    event = entry.event()
    row = LogRow(entry, data.get("arm", ""), data.get("look"), data.get("reason", ""))
    row = replace(row, warnings=tuple(flags(event)))
    match event:
        case events.TrialRegistered():
            facts = [f"{name}: {text}" for name, text in design_facts(event.design)]
            arms = [f"{arm.id}: {_plan(arm)}" for arm in event.arms]
            return replace(row, new="\n".join([f"Title: {event.title}", *facts, *arms]))
        case events.ArmAdded():
            return replace(row, arm=event.id, new=_plan(event))
        case events.ArmAmended():
            sides = (event.old_label, event.old_plan), (event.label, event.plan)
            old, new = (f"named {label or event.arm}, {_plan(plan)}" for label, plan in sides)
            return replace(row, old=old, new=new)
        case Decision():
            return replace(row, new=_decision(event), warnings=event.warnings, decided=event)
        case events.AnalysisCorrected() | events.DecisionRevised():
            if isinstance(event, events.DecisionRevised):
                row = replace(row, reason=f"The correction at entry {event.correction_seq}.")
            row = replace(row, old=f"(entry {event.original_seq}) {_decision(event.old)}")
            if now := event.new:
                whose = f"(now look {now.look} of {now.arm}) " * (now.arm != event.arm)
                return replace(row, new=whose + _decision(now), warnings=now.warnings, decided=now)
            return replace(row, new=IN_WORDS["void"])
        case events.FutilityOverruled():
            return replace(row, old=IN_WORDS["futile"], new=IN_WORDS["open"])
        case events.ArmWithdrawn():
            return replace(row, new=IN_WORDS["withdrawn"])
        case events.ArmReplanned():
            old, new = (f"looks at {looks_in_words(x)}" for x in (event.old_looks, event.looks))
            return replace(row, old=old, new=new)
        case events.OutcomeReleased():
            seen = "undisclosed" if event.outcome == "open" else event.outcome
            return replace(row, new=f"Observers see: {IN_WORDS[seen]}")
        case events.RoleGranted() | events.RoleRevoked():
            roles = event.old_role, data.get("role")
            old, new = (f"{event.user}: {role or 'no role'}" for role in roles)
            return replace(row, old=old, new=new)
        case events.SigningKeyReplaced():
            return replace(row, old=f"key {event.old_key_id}", new=f"key {event.key_id}")


def _plan(arm: events.ArmAdded) -> str:
    return (
        f"place {arm.position}, beta {arm.beta:.6g}, looks at {looks_in_words(arm.looks)}, "
        f"{arm.spending} spending, futility: {futility_in_words(arm.futility_p)}"
    ) + (f"; endpoint: {endpoint_in_words(arm.endpoint)}" if arm.endpoint else "")


def _decision(decision: Decision) -> str:
    sent = decision.input
    boundary_z = "none" if decision.boundary_z is None else f"{decision.boundary_z:.6g}"
    parts = (
        f"{IN_WORDS[decision.decision]}: {reported(decision)}",
        *(f"{name} {value}" for name in COUNT_FIELDS if (value := getattr(sent, name)) is not None),
        f"information {decision.information_fraction:.6g}",
        f"dated {sent.analysis_date}" if sent.analysis_date else "",
        f"beta {decision.beta:.6g}, level {decision.nominal_level:.6g}",
        f"boundary p {decision.boundary_p:.6g} (z {boundary_z})",
        f"note: {sent.note}" if sent.note else "",
    )
    return ", ".join(filter(None, parts))
