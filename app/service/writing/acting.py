"""Carries out any of a trial's actions, for a route or for a form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from app.audit.checkpoints import Checkpoint
from app.errors import Conflict, InvalidInput
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing.transaction import Write, WriteOptions, record
from app.trial import cautions, corrections, events, flags, places, starts
from app.trial.actions import Action, Asked, RoleChange
from app.trial.analysis import ESTIMATE_FIELDS, Correction
from app.trial.committee.meetings import NewMeeting, doubts_of_meeting
from app.trial.corrections import Revision
from app.trial.events import Event
from app.trial.meaning.phrases import status_with_margin
from app.trial.releases import Release
from app.trial.roles import Permission
from app.trial.state import Trial
from app.trial.wording import counted


@dataclass(frozen=True, slots=True)
class Done:
    """No `events` means that the trial was like that already."""

    asked: Any
    before: Trial
    trial: Trial
    events: list[Event]
    warnings: list[str]
    dry_run: bool
    receipt: Checkpoint | None

    @property
    def stored(self) -> bool:
        return bool(self.events) and not self.dry_run

    @property
    def changes(self) -> list[corrections.Change]:
        return corrections.changes([each for each in self.events if isinstance(each, Revision)])


def perform(
    monitor: Monitor,
    caller: Caller,
    action: Action[Asked],
    subject: str,
    asked: Asked,
    options: WriteOptions,
) -> Done:
    """`subject` is the id of the arm or the number of the meeting, if the action has one."""
    caller.require(action.permission)
    asked = _vetted(monitor, asked)

    def decide(write: Write) -> Done:
        before = write.trial.copy()
        found = action.decide(before, subject, asked)
        found = [] if _is_a_retry(before, found) else found
        write.add(*found)
        # A receipt counts the log's entries, which is closed data.
        receipt = write.receipt() if caller.may(Permission.READ_CLOSED) else None
        warnings = _warnings(before, write.trial, found) + _kept_test(asked, found)
        done = Done(asked, before, write.trial, found, warnings, options.dry_run, receipt)
        if isinstance(asked, Correction) and not asked.accept_changed_decisions:
            _ask_for_acceptance(done)
        return done

    return record(monitor, caller, action.permission, options, decide)


def _vetted(monitor: Monitor, asked: Asked) -> Asked:
    """Checks what the rules cannot know: the users, and the day."""
    if isinstance(asked, RoleChange):
        with monitor.database.reading() as connection:
            user = monitor.directories.current(connection).known_user(asked.user)
        return asked.model_copy(update={"user": user.name})
    # Somewhere it is tomorrow already.
    tomorrow = clock.today() + timedelta(days=1)
    if isinstance(asked, NewMeeting | starts.Start) and (asked.date or tomorrow) > tomorrow:
        raise InvalidInput(f"date is {asked.date}, which is in the future; record it on the day.")
    return asked


def _is_a_retry(trial: Trial, found: Sequence[Event]) -> bool:
    """The rules allow these twice, and logs hold them so; every other action knows its repeat."""
    match found:
        case [events.ArmReplanned() as new]:
            last = trial.arm(new.arm).steps[-1:]
            return any(
                isinstance(old, events.ArmReplanned)
                and replace(old, old_looks=new.old_looks) == new
                for _, old in last
            )
        case [events.ArmStarted(replaces=True) as new]:
            return any(step.event == new for step in trial.arm(new.arm).steps[-1:])
    return False


def _warnings(before: Trial, trial: Trial, found: Sequence[Event]) -> list[str]:
    warnings = []
    for event in found:
        warnings += flags.risks(event)
        match event:
            case events.ArmStarted():
                warnings += starts.doubts_of_start(trial, event)
            case events.ArmAdded():
                warnings += places.nearing_the_bound(trial)
            case events.MeetingRecorded():
                warnings += doubts_of_meeting(trial, event)
            case events.AnalysisCorrected():
                warnings += starts.moved_levels(before, trial)
                warnings += event.new.warnings if event.new else ()
                lost = event.leaves_the_arm and cautions.look_lost_to_replan(
                    trial, trial.arm(event.arm)
                )
                warnings += [lost] if lost else []
    for arm_id, seen in trial.releases.items():
        arm = trial.arm(arm_id)
        if arm is not before.arm(arm_id) and (now := Release.of(arm)) != seen:
            change = ", on another endpoint" if now.outcome == seen.outcome else ""
            warnings.append(
                f"Observers still see {arm.name} as {seen.outcome} "
                f"({status_with_margin(*seen).lower()}), but it is now "
                f"“{status_with_margin(*now)}”{change}; release it again to update them."
            )
    return warnings


def _kept_test(asked: object, found: Sequence[Event]) -> list[str]:
    """Whoever corrects an estimate may expect the decision to follow it."""
    if not isinstance(asked, Correction) or asked.results_given:
        return []
    match found:
        case [events.AnalysisCorrected(new=events.Decision(input=new)), *_] if new.results_given:
            if not asked.replacements.keys().isdisjoint(ESTIMATE_FIELDS):
                name = new.results_given[0]
                return [f"{name} stays {new.reported:g}, and it decides; correct it if need be."]
    return []


def _ask_for_acceptance(done: Done) -> None:
    if not (changed := [change for change in done.changes if change.alters_a_decision]):
        return
    listed = "; ".join(
        f"{change.arm} look {change.look} from {change.old_decision} to {change.new_decision}"
        + (f" as a result of {change.to_arm}" if change.to_arm else "")
        for change in changed[:5]
    )
    message = (
        f"This correction changes {counted(len(changed), 'decision')} ({listed}"
        f"{'; ...' if changed[5:] else ''}). Review changed_decisions, then send it with "
        "accept_changed_decisions: true."
    )
    if not done.dry_run:
        raise Conflict(message, "needs_acceptance", changed_decisions=changed)
    done.warnings.insert(0, message)
