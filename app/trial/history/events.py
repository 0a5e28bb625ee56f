"""What can happen in a trial. Each event becomes one entry of the log.

The names and fields here are a stored format: to change one, add a version and upgrade the old
one in `read_event`. A field that is added later is absent where it is unused.
"""

import datetime
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, Literal, get_args

from pydantic import ConfigDict, TypeAdapter

from app.trial.input.fields import ArmId, IfUsed, Input, Reason, optional
from app.trial.input.roles import Role
from app.trial.input.wording import look_name
from app.trial.registration.betas import Betas, Spread
from app.trial.registration.design import Confirming, Design, Imports, SpendingTime
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.outcomes import OtherOutcome
from app.trial.registration.spending import Spending
from app.trial.registration.stopping import thresholds_at
from app.trial.results.analysis import Analysis, Figures
from app.trial.results.layout import Layout
from app.trial.results.published import PublishedResults
from app.trial.results.result import Result

Outcome = Literal["rejected", "futile", "continue", "retained", "superseded", "harmful"]
Status = Literal["open", "rejected", "futile", "retained", "withdrawn", "harmful"]
Stop = Literal["futile", "harmful"]
Judgement = Literal["continue", Stop]
Advice = Literal[
    "continue",
    "modify",
    "stop_for_efficacy",
    "stop_for_futility",
    "stop_for_safety",
    "pause",
    "resume",
]
Task = Literal["withdraw", "release", "modify"]


class _Stored:
    __slots__ = ()
    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True, slots=True)
class TrialRegistered(_Stored):
    TYPE: ClassVar[str] = "trial.registered.v1"
    title: str
    design: Design
    arms: tuple["ArmAdded", ...]
    statistician: str
    imports: IfUsed[Imports] = None
    confirmation: IfUsed[Confirming] = None


@dataclass(frozen=True, slots=True)
class ArmAdded(_Stored):
    TYPE: ClassVar[str] = "arm.added.v1"
    id: str
    position: int
    beta: float
    spending: Spending
    looks: tuple[float, ...]
    futility_p: float | None
    endpoint: IfUsed[Endpoint] = field(default=None, kw_only=True)
    spending_time: IfUsed[SpendingTime] = field(default=None, kw_only=True)
    efficacy_from_look: IfUsed[int] = field(default=None, kw_only=True)
    futility_by_look: IfUsed[tuple[float | None, ...]] = field(default=None, kw_only=True)
    reassessable: IfUsed[bool] = field(default=None, kw_only=True)
    allocation_ratio: IfUsed[float] = field(default=None, kw_only=True)
    futility_estimates: IfUsed[tuple[float | None, ...]] = field(default=None, kw_only=True)
    harm_p: IfUsed[float] = field(default=None, kw_only=True)
    outcomes: IfUsed[tuple[OtherOutcome, ...]] = field(default=None, kw_only=True)

    def futility_at(self, interim: int) -> float | None:
        return thresholds_at(self, interim).futility_p

    def tests_efficacy_at(self, look: int) -> bool:
        return look >= (self.efficacy_from_look or 1)


@dataclass(frozen=True, slots=True)
class ArmStarted(_Stored):
    """The count and the level are as of then; a correction of another arm may move them."""

    TYPE: ClassVar[str] = "arm.started.v1"
    arm: str
    date: datetime.date | None
    rejections_counted: int
    nominal_level: float
    replaces: bool
    reason: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class BetasAmended(_Stored):
    """`alpha_spread` goes to the places after the first `places_taken`."""

    TYPE: ClassVar[str] = "betas.amended.v1"
    betas: Betas
    reason: str
    places_taken: int
    alpha_spread: float
    after_results: bool

    @property
    def spread(self) -> Spread:
        return Spread(self.betas, self.alpha_spread, self.places_taken)


@dataclass(frozen=True, slots=True)
class ArmAmended(_Stored):
    """A label of null means that the arm goes by its id."""

    TYPE: ClassVar[str] = "arm.amended.v1"
    arm: str
    reason: str
    old_label: str | None
    label: str | None
    old_plan: ArmAdded
    plan: ArmAdded
    after_first_look: bool

    @property
    def changes(self) -> dict[str, Any]:
        now = {each.name: getattr(self.plan, each.name) for each in fields(self.plan)}
        return {name: value for name, value in now.items() if value != getattr(self.old_plan, name)}

    @property
    def only_describes(self) -> bool:
        """A label, other outcomes or a first endpoint change how no earlier look was decided."""
        free = {"outcomes"} if self.old_plan.endpoint else {"outcomes", "endpoint"}
        return self.changes.keys() <= free


@dataclass(frozen=True, slots=True)
class Decision(_Stored):
    """An analysis, what was decided, and everything that produced the decision."""

    TYPE: ClassVar[str] = "analysis.decided.v1"
    input: Analysis
    arm: str
    look: int
    final: bool
    information_fraction: float
    p_value: float
    z: float | None
    decision: Outcome
    beta: float
    rejections_counted: int
    earlier_rejections: int
    nominal_level: float
    level_capped: bool
    boundary_rule: Literal["respend", "exhaust"]
    boundary_p: float
    boundary_z: float | None
    futility_p: float | None
    explanation: str
    warnings: tuple[str, ...]
    endpoint: IfUsed[Endpoint] = field(default=None, kw_only=True)
    spending_time: IfUsed[float] = field(default=None, kw_only=True)
    weighted_z: IfUsed[float] = field(default=None, kw_only=True)
    layout: IfUsed[str] = field(default=None, kw_only=True)
    file_sha256: IfUsed[str] = field(default=None, kw_only=True)
    futility_estimate: IfUsed[float] = field(default=None, kw_only=True)
    harm_p: IfUsed[float] = field(default=None, kw_only=True)

    @property
    def name(self) -> str:
        return look_name(self.look, self.final)

    @property
    def result(self) -> Result:
        return Result(self.input, self.endpoint)

    @property
    def tested_z(self) -> float | None:
        """The statistic that met the boundary."""
        return self.z if self.weighted_z is None else self.weighted_z


@dataclass(frozen=True, slots=True)
class AnalysisCorrected(_Stored):
    """`new` is null for a void. The `revisions` entries that follow belong to this one."""

    TYPE: ClassVar[str] = "analysis.corrected.v1"
    arm: str
    look: int
    original_seq: int
    reason: str
    old: Decision
    new: Decision | None
    revisions: int

    @property
    def leaves_the_arm(self) -> bool:
        return self.new is None or self.new.arm != self.arm


@dataclass(frozen=True, slots=True)
class AnalysisMoved(AnalysisCorrected):
    """A correction whose `new` is a decision on `to_arm`. The arm's later looks go with it."""

    TYPE: ClassVar[str] = "analysis.moved.v1"
    to_arm: str


@dataclass(frozen=True, slots=True)
class AnalysisRestored(AnalysisCorrected):
    """A correction that puts a voided analysis back at its place. `old` is as it was struck out."""

    TYPE: ClassVar[str] = "analysis.restored.v1"


@dataclass(frozen=True, slots=True)
class DecisionRevised(_Stored):
    """A later analysis, decided again because of a correction."""

    TYPE: ClassVar[str] = "decision.revised.v1"
    arm: str
    look: int
    original_seq: int
    correction_seq: int
    old: Decision
    new: Decision


@dataclass(frozen=True, slots=True)
class _OtherResult(_Stored):
    """A result that is no look. `endpoint` is what it was read by."""

    input: Figures
    arm: str
    p_value: float
    z: float | None
    endpoint: Endpoint | None
    warnings: tuple[str, ...]
    layout: IfUsed[str] = field(default=None, kw_only=True)
    file_sha256: IfUsed[str] = field(default=None, kw_only=True)

    @property
    def result(self) -> Result:
        return Result(self.input, self.endpoint)


@dataclass(frozen=True, slots=True)
class OutcomeDecided(_OtherResult):
    """A result on another outcome. `decision` is null if it only describes, as on an arm that was
    not open; `by_its_rules` is null only if the outcome has none."""

    TYPE: ClassVar[str] = "outcome.decided.v1"
    outcome: str
    stage: int
    decision: Judgement | None
    by_its_rules: Judgement | None
    futility_p: float | None
    futility_estimate: float | None
    harm_p: float | None
    explanation: str

    @property
    def name(self) -> str:
        return f"stage {self.stage} of {self.outcome}"


@dataclass(frozen=True, slots=True)
class FollowUpAdded(_OtherResult):
    """A later result on the endpoint of an arm that has stopped. `follow_up` counts them."""

    TYPE: ClassVar[str] = "follow_up.added.v1"
    follow_up: int
    information_fraction: float | None

    @property
    def name(self) -> str:
        return f"follow-up {self.follow_up}"


OtherResult = OutcomeDecided | FollowUpAdded
Reported = Decision | OtherResult


@dataclass(frozen=True, slots=True)
class OtherResultCorrected(_Stored):
    """`new` is null for a void."""

    TYPE: ClassVar[str] = "result.corrected.v1"
    arm: str
    original_seq: int
    reason: str
    old: OtherResult
    new: OtherResult | None


AnyCorrection = AnalysisCorrected | OtherResultCorrected


@dataclass(frozen=True, slots=True)
class AnalysisChecked(_Stored):
    """A second statistician's own figures for the analysis at `original_seq`. `differs` names what
    disagrees, and `unchecked` what only the first gave."""

    TYPE: ClassVar[str] = "analysis.checked.v1"
    arm: str
    look: int
    original_seq: int
    by: str
    input: Analysis
    agrees: bool
    differs: tuple[str, ...]
    unchecked: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class FutilityOverruled(_Stored):
    """Only with `harm` does it reopen an arm that has met a harm rule."""

    TYPE: ClassVar[str] = "futility.overruled.v1"
    arm: str
    reason: str
    harm: IfUsed[bool] = None


@dataclass(frozen=True, slots=True)
class ArmWithdrawn(_Stored):
    TYPE: ClassVar[str] = "arm.withdrawn.v1"
    arm: str
    reason: str


@dataclass(frozen=True, slots=True)
class OverrulingRetracted(_Stored):
    TYPE: ClassVar[str] = "overruling.retracted.v1"
    arm: str
    reason: str


@dataclass(frozen=True, slots=True)
class ArmReinstated(_Stored):
    TYPE: ClassVar[str] = "arm.reinstated.v1"
    arm: str
    reason: str


@dataclass(frozen=True, slots=True)
class ArmReplanned(_Stored):
    """The last three are for a plan that differs by look, and speak of the looks to come."""

    TYPE: ClassVar[str] = "arm.replanned.v1"
    arm: str
    reason: str
    old_looks: tuple[float, ...]
    looks: tuple[float, ...]
    after_first_look: bool
    futility_by_look: IfUsed[tuple[float | None, ...]] = None
    looks_without_efficacy: IfUsed[int] = None
    futility_estimates: IfUsed[tuple[float | None, ...]] = None


@dataclass(frozen=True, slots=True)
class OutcomeReleased(_Stored):
    """`open` takes back an outcome that was released before the arm reopened. With `discloses`, its
    `results` tell of an unreleased arm, and that was accepted."""

    TYPE: ClassVar[str] = "outcome.released.v1"
    arm: str
    reason: str
    outcome: Status
    results: IfUsed[PublishedResults] = None
    discloses: IfUsed[bool] = None


@dataclass(frozen=True, slots=True)
class ReleaseRetracted(_Stored):
    """`outcome` is what observers could see until now."""

    TYPE: ClassVar[str] = "release.retracted.v1"
    arm: str
    reason: str
    outcome: Status


@dataclass(frozen=True, slots=True)
class TrialRetitled(_Stored):
    TYPE: ClassVar[str] = "trial.retitled.v1"
    reason: str
    old_title: str
    title: str


@dataclass(frozen=True, slots=True)
class ImportsChanged(_Stored):
    TYPE: ClassVar[str] = "imports.changed.v1"
    reason: str
    imports: Imports | None


@dataclass(frozen=True, slots=True)
class ConfirmingChanged(_Stored):
    TYPE: ClassVar[str] = "confirmation.changed.v1"
    reason: str
    confirmation: Confirming | None


@dataclass(frozen=True, slots=True)
class LayoutSaved(_Stored):
    """It takes the place of any layout of that name."""

    TYPE: ClassVar[str] = "layout.saved.v1"
    reason: str
    layout: Layout
    replaces: bool


@dataclass(frozen=True, slots=True)
class LayoutRetracted(_Stored):
    TYPE: ClassVar[str] = "layout.retracted.v1"
    reason: str
    name: str


class Recommendation(Input):
    arm: ArmId
    recommendation: Advice
    reason: Reason
    to_sponsor: Reason | None = optional("It goes into the letter, such as the changes asked for.")


class TrialAdvice(Input):
    """The letter has the recommendation, and not its reason."""

    recommendation: Literal["continue", "modify", "pause", "resume", "stop"]
    reason: Reason


@dataclass(frozen=True, slots=True)
class MeetingRecorded(_Stored):
    """`as_of` is the last entry that the committee saw. The `overrulings` that follow are its."""

    TYPE: ClassVar[str] = "meeting.recorded.v1"
    meeting: int
    date: datetime.date
    as_of: int
    recommendations: tuple[Recommendation, ...]
    overrulings: int
    for_the_trial: IfUsed[TrialAdvice] = None
    to_sponsor: IfUsed[str] = None
    chair: IfUsed[str] = None
    attended: IfUsed[tuple[str, ...]] = None


@dataclass(frozen=True, slots=True)
class MeetingRetracted(_Stored):
    """`stops_again` names the arms whose overruling goes with it, unless those are just the ones
    that it overruled itself."""

    TYPE: ClassVar[str] = "meeting.retracted.v1"
    meeting: int
    reason: str
    stops_again: IfUsed[tuple[str, ...]] = None


@dataclass(frozen=True, slots=True)
class TaskClosed(_Stored):
    TYPE: ClassVar[str] = "task.closed.v1"
    arm: str
    meeting: int
    task: Task
    reason: str


@dataclass(frozen=True, slots=True)
class TaskReopened(TaskClosed):
    TYPE: ClassVar[str] = "task.reopened.v1"


@dataclass(frozen=True, slots=True)
class LetterReleased(_Stored):
    TYPE: ClassVar[str] = "letter.released.v1"
    meeting: int
    reason: str


@dataclass(frozen=True, slots=True)
class LetterRetracted(_Stored):
    TYPE: ClassVar[str] = "letter.retracted.v1"
    meeting: int
    reason: str


@dataclass(frozen=True, slots=True)
class RoleGranted(_Stored):
    TYPE: ClassVar[str] = "role.granted.v1"
    user: str
    role: Role
    old_role: Role | None
    reason: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class RoleRevoked(_Stored):
    TYPE: ClassVar[str] = "role.revoked.v1"
    user: str
    old_role: Role
    reason: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class SigningKeyReplaced(_Stored):
    TYPE: ClassVar[str] = "signing_key.replaced.v1"
    reason: str
    old_key_id: str
    key_id: str


@dataclass(frozen=True, slots=True)
class LogRestored(_Stored):
    """`replaced_seq` is where the log had ended before, if that could still be read."""

    TYPE: ClassVar[str] = "log.restored.v1"
    reason: str
    replaced_seq: int | None


@dataclass(frozen=True, slots=True)
class LogAdopted(_Stored):
    """The entries from `first_seq` up to this one lay past the signed head."""

    TYPE: ClassVar[str] = "log.adopted.v1"
    reason: str
    first_seq: int


Event = (
    TrialRegistered
    | ArmAdded
    | ArmStarted
    | ArmAmended
    | BetasAmended
    | Decision
    | AnalysisCorrected
    | AnalysisMoved
    | AnalysisRestored
    | DecisionRevised
    | OutcomeDecided
    | FollowUpAdded
    | OtherResultCorrected
    | FutilityOverruled
    | ArmWithdrawn
    | ArmReplanned
    | OutcomeReleased
    | OverrulingRetracted
    | ArmReinstated
    | ReleaseRetracted
    | TrialRetitled
    | ImportsChanged
    | LayoutSaved
    | LayoutRetracted
    | MeetingRecorded
    | MeetingRetracted
    | TaskClosed
    | TaskReopened
    | AnalysisChecked
    | ConfirmingChanged
    | LetterReleased
    | LetterRetracted
    | RoleGranted
    | RoleRevoked
    | SigningKeyReplaced
    | LogRestored
    | LogAdopted
)
EVENT_TYPES: dict[str, type[Event]] = {kind.TYPE: kind for kind in get_args(Event)}


def event_data(event: Event) -> dict[str, Any]:
    data: dict[str, Any] = _adapter(event.TYPE).dump_python(event, mode="json")
    return data


def read_event(name: str, data: dict[str, Any]) -> Event:
    """Raises ValueError for a name or a shape that this version does not know."""
    if name not in EVENT_TYPES:
        raise ValueError(f"the entry type {name[:60]!r} is unknown to this version")
    return _adapter(name).validate_python(data)


@cache
def _adapter(name: str) -> TypeAdapter[Event]:
    return TypeAdapter(EVENT_TYPES[name])
