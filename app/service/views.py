"""What readers are shown of a trial. The open view is built from open data alone."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from app.reports.words.paper import Paper, written
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded, Status
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed, parts
from app.trial.readings.design_hash import design_hash
from app.trial.readings.guarantee.statement import guarantee_now, open_guarantee
from app.trial.registration.design import Confirming, Design, Imports
from app.trial.results.phrases import hypothesis
from app.trial.results.published import PublishedResults


@dataclass(frozen=True, slots=True)
class ReleasedResults(PublishedResults):
    """Frozen as they were released, with a paragraph and a table that are written from them."""

    paper: Paper


@dataclass(frozen=True, slots=True)
class RegisteredArm(ArmAdded):
    """Its plan; for observers, without amendments, whose timing tells of looks. `released` is
    the outcome that observers see, if any; their `endpoint` is then the one that it tested.
    `hypothesis` is there for an endpoint with a margin."""

    status: Status | Literal["undisclosed"]
    released: Status | None
    label: str | None = None
    hypothesis: IfUsed[str] = None
    results: IfUsed[ReleasedResults] = None


@dataclass(frozen=True, slots=True)
class TrialView:
    """For observers `registration_hash` is null, and `imports` and `confirmation` are left out.
    `design_hash` is that of an evaluation of the same design and first arms."""

    id: str
    title: str
    role: str
    design: Design
    guarantee: str
    registration_hash: str | None
    arms: list[RegisteredArm]
    design_hash: str = field(default="", kw_only=True)
    imports: IfUsed[Imports] = field(default=None, kw_only=True)
    confirmation: IfUsed[Confirming] = field(default=None, kw_only=True)


def open_view(trial: Trial, role: str) -> TrialView:
    arms = [_open_arm(trial, arm) for arm in trial.arms]
    return TrialView(
        trial.id,
        trial.title,
        role,
        trial.design,
        open_guarantee(trial),
        None,
        arms,
        design_hash=design_hash(trial.registered),
    )


def closed_view(trial: Trial, role: str, registration_hash: str | None) -> TrialView:
    arms = [_arm(trial, arm, arm.plan, arm.status) for arm in trial.arms]
    claim = guarantee_now(trial)
    return TrialView(
        trial.id,
        trial.title,
        role,
        trial.design,
        claim,
        registration_hash,
        arms,
        design_hash=design_hash(trial.registered),
        imports=trial.imports,
        confirmation=trial.confirmation,
    )


def withdrawn_letters(trial: Trial) -> list[date]:
    """Observers have seen these, and must hear that they no longer hold."""
    return sorted(
        each.minutes.date for each in trial.meetings if each.retraction and each.released_as
    )


def _open_arm(trial: Trial, arm: Arm) -> RegisteredArm:
    if (release := trial.releases.get(arm.id)) is None:
        return _arm(trial, arm, arm.registered, "undisclosed")
    return _arm(trial, arm, replace(arm.registered, endpoint=release.endpoint), release.outcome)


def _arm(
    trial: Trial, arm: Arm, plan: ArmAdded, status: Status | Literal["undisclosed"]
) -> RegisteredArm:
    release = trial.releases.get(arm.id)
    return RegisteredArm(
        **parts(plan),
        status=status,
        released=release.outcome if release else None,
        label=arm.label,
        hypothesis=hypothesis(plan.endpoint),
        results=_released_results(trial, arm),
    )


def _released_results(trial: Trial, arm: Arm) -> ReleasedResults | None:
    if (results := trial.released_results.get(arm.id)) is None:
        return None
    name, outcome = trial.released_names[arm.id], trial.releases[arm.id].outcome
    paper = written(trial.design, name, outcome, results)
    return ReleasedResults(**parts(results), paper=paper)
