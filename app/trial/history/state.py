"""A trial's state: the fold of its events. It stores decisions and computes none."""

import sys
from copy import copy
from datetime import date

from app.errors import InvalidInput, shown
from app.trial.history.arm import Arm, Step
from app.trial.history.confirmations import Confirmation
from app.trial.history.events import (
    AnalysisChecked,
    AnalysisCorrected,
    AnalysisRestored,
    AnyCorrection,
    ArmAdded,
    BetasAmended,
    ConfirmingChanged,
    Decision,
    DecisionRevised,
    Event,
    ImportsChanged,
    LayoutRetracted,
    LayoutSaved,
    LetterReleased,
    LetterRetracted,
    LogAdopted,
    LogRestored,
    MeetingRecorded,
    MeetingRetracted,
    OtherResultCorrected,
    OutcomeReleased,
    ReleaseRetracted,
    Reported,
    RoleGranted,
    RoleRevoked,
    SigningKeyReplaced,
    Status,
    TaskClosed,
    TaskReopened,
    TrialRegistered,
    TrialRetitled,
)
from app.trial.history.minutes import Meeting, Names, apply_to
from app.trial.history.rejections import Rejection, Rejections
from app.trial.history.releases import Release
from app.trial.input.fields import fold_case, normal_form
from app.trial.input.roles import Role
from app.trial.input.wording import listed
from app.trial.registration.betas import Spread
from app.trial.results.layout import Layout
from app.trial.results.published import PublishedResults


class Trial:
    """`apply` changes it in place, so whoever shares one applies to a `copy`."""

    def __init__(self, trial_id: str, registered: TrialRegistered) -> None:
        self.id = trial_id
        self.registered = registered
        self.title = registered.title
        self.design = registered.design
        self.imports = registered.imports
        self.confirmation = registered.confirmation
        # By an analysis's place: who gave its present figures, and its latest check.
        self.senders: dict[int, str] = {}
        self.confirmations: dict[int, Confirmation] = {}
        # By name, in any letter case.
        self.layouts: dict[str, Layout] = {}
        self.seq = 1
        self.events: list[Event] = [registered]
        self.arms: list[Arm] = []
        self.joined_at: list[int] = []
        self.betas: list[float] = []
        self.beta_amendments: list[BetasAmended] = []
        self.corrections: dict[int, AnalysisCorrected] = {}
        self.other_corrections: dict[int, OtherResultCorrected] = {}
        # For each analysis whose outcome a correction changed, the latest entry that did.
        self.changed_at: dict[int, int] = {}
        # For each arm, the latest entry that brought a result, or changed what one says.
        self.news_at: dict[str, int] = {}
        self.look_news_at: dict[str, int] = {}
        # A voided result counts as never made, but it has been seen.
        self.first_result_at: dict[str, int] = {}
        self._days = [""]
        # For each arm, the entries at which its results gave it a new status.
        self._turns: dict[str, tuple[tuple[int, Status], ...]] = {}
        # By arm, meeting and task.
        self.closed_tasks: dict[tuple[str, int, str | None], TaskClosed] = {}
        self.meetings: list[Meeting] = []
        self.members: dict[str, Role] = {registered.statistician: "statistician"}
        # As they were when released: a live status would leak corrections of other arms.
        self.releases: dict[str, Release] = {}
        self.released_results: dict[str, PublishedResults] = {}
        # Each arm's name when its figures were last released.
        self.released_names: dict[str, str] = {}
        # By entry: the release that it made, or took back.
        self.release_at: dict[int, Release] = {}
        self.rejected = Rejections()
        # No analysis on record is dated later, which spares most searches for one that is.
        self.latest_day = date.min
        self._index_by_id: dict[str, int] = {}
        self._index_by_folded_id: dict[str, int] = {}
        self._index_by_folded_label: dict[str, int] = {}
        for plan in registered.arms:
            self._add(plan)

    def copy(self) -> "Trial":
        twin = copy(self)
        mutable = (list, dict, Rejections)
        vars(twin).update({k: v.copy() for k, v in vars(self).items() if type(v) in mutable})
        return twin

    def before(self, place: int) -> "Trial":
        """The same arms with only their earlier steps, for a correction to replay the rest."""
        past = Trial(self.id, TrialRegistered(self.title, self.design, (), statistician=""))
        past.arms = [arm.before(place) for arm in self.arms]
        past.betas, past.joined_at = self.betas.copy(), [past.seq] * len(self.arms)
        past.rejected = self.rejected.until(place)
        past.latest_day = self.latest_day
        past._index_by_folded_id = self._index_by_folded_id.copy()
        past._index_by_folded_label = {
            fold_case(arm.label): index for index, arm in enumerate(past.arms) if arm.label
        }
        return past

    def before_any_step(self) -> "Trial":
        return self.before(0)

    @property
    def spread(self) -> Spread:
        """What the arms still to join take their betas from."""
        return self.beta_amendments[-1].spread if self.beta_amendments else self.design.spread

    @property
    def released(self) -> dict[str, Status]:
        return {arm_id: release.outcome for arm_id, release in self.releases.items()}

    def is_released_as_it_stands(self, arm: Arm) -> bool:
        """Whether a release would show observers nothing new."""
        release = self.releases.get(arm.id)
        return release == Release.of(arm) if release else arm.status == "open"

    def status_by_results(self, arm: Arm, seq: int) -> Status:
        """As the log had it at that entry, withdrawals apart."""
        turns = reversed(self._turns.get(arm.id, ()))
        return next((status for at, status in turns if at <= seq), "open")

    def reopened_at(self, arm: Arm) -> int | None:
        """The entry that made an open arm so again, if its results had stopped it."""
        turns = self._turns.get(arm.id)
        return turns[-1][0] if turns and arm.status == "open" else None

    def is_confirmed(self, place: int) -> bool:
        return place in self.confirmations and self.confirmations[place].confirms

    def is_disputed(self, place: int) -> bool:
        return place in self.confirmations and not self.confirmations[place].check.agrees

    def lacks_confirming(self, place: int) -> bool:
        return not self.is_confirmed(place) if self.confirmation else self.is_disputed(place)

    def awaits_start(self, arm: Arm) -> bool:
        """Whether the arm can take no result until its start is recorded."""
        return self.design.rule.fixes_level_at_start and not arm.start

    @property
    def rejections(self) -> int:
        return len(self.rejected)

    def rejections_before(self, position: int) -> int:
        return self.rejected.before(position)

    def positions_rejected_after(self, day: date) -> list[int]:
        if day >= self.latest_day:
            return []
        later = sorted((r.day, r.position) for r in self.rejected if r.day and r.day > day)
        return [position for _, position in later]

    def arm_like(self, arm_id: str) -> Arm | None:
        """The arm with this id in any letter case."""
        index = self._index_by_folded_id.get(fold_case(arm_id))
        return None if index is None else self.arms[index]

    def arm_called(self, name: str) -> Arm | None:
        """The arm with this id or label, in any letter case."""
        folded = fold_case(name)
        index = self._index_by_folded_label.get(folded, self._index_by_folded_id.get(folded))
        return None if index is None else self.arms[index]

    def arm(self, arm_id: str) -> Arm:
        if (index := self._index_by_id.get(arm_id)) is not None:
            return self.arms[index]
        arm = self.arm_like(arm_id) or self.arm_called(arm_id)
        if arm is None or arm.id != normal_form(arm_id):
            advice = f"did you mean {arm.id!r}?" if arm else "check the id, or add the arm first."
            raise InvalidInput(f"arm {shown(arm_id)} is not an arm of this trial; {advice}")
        return arm

    @property
    def all_corrections(self) -> dict[int, AnyCorrection]:
        """Of results of every kind, in the order of the log."""
        return dict(sorted((self.corrections | self.other_corrections).items()))

    def corrections_of(self, arm: Arm) -> dict[int, AnyCorrection]:
        """Those that moved a result to it too."""
        return {
            seq: each
            for seq, each in self.all_corrections.items()
            if arm.id in (each.arm, each.new and each.new.arm)
        }

    def has_had_a_result(self, arm: Arm) -> bool:
        return arm.id in self.first_result_at

    def written_on(self, seq: int) -> str:
        """The entry's day by the server's clock, as YYYY-MM-DD; empty if that was not given."""
        return self._days[seq - 1]

    def names_in(self, meeting: Meeting) -> Names:
        return Names(self.title, {arm_id: self.arm(arm_id).name for arm_id in meeting.by_arm})

    def layout(self, name: str) -> Layout:
        if (found := self.layouts.get(fold_case(name))) is None:
            saved = listed([repr(each.name) for each in self.layouts.values()], 10) or "none"
            raise InvalidInput(
                f"This trial has no layout {shown(name)}; it has {saved}.", "no_layout"
            )
        return found

    def apply(self, event: Event, actor: str = "", time: str = "") -> None:  # noqa: C901
        self.seq += 1
        self.events.append(event)
        self._days.append(sys.intern(time[:10]))
        match event:
            case Decision():  # The commonest first, as each case that is tried takes time.
                self.senders[self.seq] = actor
                self.take(Step(self.seq, event))
            case TrialRegistered():
                raise ValueError("a trial is registered only once")
            case ArmAdded():
                self._add(event)
            case BetasAmended():
                self.beta_amendments.append(event)
            case AnalysisCorrected() | DecisionRevised():
                self._revise(event, actor)
            case AnalysisChecked():
                self.confirmations[event.original_seq] = Confirmation(self.seq, event)
            case ConfirmingChanged():
                self.confirmation = event.confirmation
            case TaskReopened():
                del self.closed_tasks[event.arm, event.meeting, event.task]
            case TaskClosed():
                self.closed_tasks[event.arm, event.meeting, event.task] = event
            case OtherResultCorrected():
                self._revise_other(event)
            case TrialRetitled():
                self.title = event.title
            case ImportsChanged():
                self.imports = event.imports
            case LayoutSaved():
                self.layouts[fold_case(event.layout.name)] = event.layout
            case LayoutRetracted():
                del self.layouts[fold_case(event.name)]
            case LetterReleased():
                names = self.names_in(self.meetings[event.meeting - 1])
                apply_to(self.meetings, self.seq, event, names)
            case MeetingRecorded() | MeetingRetracted() | LetterRetracted():
                apply_to(self.meetings, self.seq, event)
            case OutcomeReleased(outcome="open") | ReleaseRetracted():
                self.release_at[self.seq] = self.releases.pop(event.arm)
                self.released_results.pop(event.arm, None)
            case OutcomeReleased():
                release = Release.of(self.arm(event.arm))._replace(outcome=event.outcome)
                self.release_at[self.seq] = self.releases[event.arm] = release
                self.released_results.pop(event.arm, None)
                if event.results:
                    self.released_results[event.arm] = event.results
                    self.released_names[event.arm] = self.arm(event.arm).name
            case RoleGranted():
                self.members[event.user] = event.role
            case RoleRevoked():
                del self.members[event.user]
            case SigningKeyReplaced() | LogRestored() | LogAdopted():
                pass
            case _:
                self.take(Step(self.seq, event))

    def take(self, step: Step) -> None:
        place, event = step
        self._put(self.arm(event.arm).after(step))
        if isinstance(event, Reported):
            self.news_at[event.arm] = place
            self.first_result_at.setdefault(event.arm, place)
        if isinstance(event, Decision):
            self.look_news_at[event.arm] = place
            self._note_day(event)

    def _note_day(self, decision: Decision) -> None:
        if day := decision.input.analysis_date:
            self.latest_day = max(self.latest_day, day)

    def _revise(self, event: AnalysisCorrected | DecisionRevised, actor: str) -> None:
        if not (event.new and event.new.arm == event.arm):
            self._put(self.arm(event.arm).revised(event.original_seq, None))
        if event.new:
            self._put(self.arm(event.new.arm).revised(event.original_seq, event.new))
            self.first_result_at.setdefault(event.new.arm, event.original_seq)
            self._note_day(event.new)
        # Later looks move with a corrected one, and were confirmed as another arm's.
        is_moved = event.new and event.new.arm != event.arm
        checked = self.confirmations.get(event.original_seq)
        if checked and (is_moved or isinstance(event, AnalysisCorrected)):
            self.confirmations[event.original_seq] = checked._replace(is_current=False)
        if isinstance(event, AnalysisCorrected):
            self.corrections[self.seq] = event
            if event.new and _figures(event.new) != _figures(event.old):
                self.senders[event.original_seq] = actor
        if event.new and (event.new.decision, event.new.arm) != (event.old.decision, event.arm):
            self.changed_at[event.original_seq] = self.seq
        if isinstance(event, AnalysisRestored) or _gist(event.new) != _gist(event.old):
            news = dict.fromkeys({event.arm, (event.new or event.old).arm}, self.seq)
            self.news_at |= news
            self.look_news_at |= news

    def _revise_other(self, event: OtherResultCorrected) -> None:
        self._put(self.arm(event.arm).revised(event.original_seq, event.new))
        self.other_corrections[self.seq] = event
        if _gist(event.new) != _gist(event.old):
            self.news_at[event.arm] = self.seq

    def _add(self, plan: ArmAdded) -> None:
        self._index_by_id[plan.id] = self._index_by_folded_id[fold_case(plan.id)] = len(self.arms)
        self.arms.append(Arm.of(plan))
        self.joined_at.append(self.seq)
        self.betas.append(plan.beta)

    def _put(self, arm: Arm) -> None:
        position = arm.position
        old = self.arms[index := position - 1]
        if old.label != arm.label:
            self._index_by_folded_label.pop(fold_case(old.label or ""), None)
            if arm.label:
                self._index_by_folded_label[fold_case(arm.label)] = index
        if (status := arm.status_by_results) != old.status_by_results:
            self._turns[arm.id] = (*self._turns.get(arm.id, ()), (self.seq, status))
        self.arms[index] = arm
        if position in self.rejected:
            self.rejected.remove(position)
        if arm.status == "rejected":
            day = arm.taken[-1].input.analysis_date
            self.rejected.add(Rejection(arm.latest_place, position, day))


def _figures(decision: Decision) -> dict[str, object]:
    return decision.input.model_dump(exclude={"arm", "look", "note", "analysis_date"})


def _gist(decision: Reported | None) -> object:
    """What a committee would want to hear of, were it to change."""
    if decision is None:
        return None
    told = (getattr(decision, name, None) for name in ("decision", "information_fraction"))
    return decision.arm, decision.p_value, decision.input.estimate, *told
