"""An arm's results as a paper or a release gives them. A release stores this value."""

from dataclasses import dataclass

from pydantic import ConfigDict

from app.trial.input.fields import IfUsed
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.spending import Spending
from app.trial.results.analysis import Figures
from app.trial.results.estimates import Range


@dataclass(frozen=True, slots=True)
class FinalInference:
    """A one-sided p-value, the median-unbiased estimate and its 95% interval. They allow for the
    arm's own looks, and not for the other arms."""

    p_value: float
    estimate: float | None
    ci: Range | None


@dataclass(frozen=True, slots=True)
class PublishedResult:
    """`number` is that of the look, the follow-up or the stage. `reported` is as it was sent, but
    for its note; `p_value` is one-sided, and `ci` the plain 95% interval."""

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    number: int
    endpoint: Endpoint | None
    reported: Figures
    p_value: float
    estimate: float | None
    ci: Range | None
    information_fraction: IfUsed[float] = None
    decision: IfUsed[str] = None
    final: IfUsed[bool] = None
    overruled: IfUsed[bool] = None


@dataclass(frozen=True, slots=True)
class AtItsLevel:
    """All that depends on the arm's level, and so on other arms. It is of the last look."""

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    nominal_level: float
    boundary_p: float
    weighted_p: float | None
    repeated_ci: Range | None
    final_inference: FinalInference | None
    follow_up_inference: FinalInference | None
    follow_up_is_weaker: bool


@dataclass(frozen=True, slots=True)
class PublishedResults:
    """`adjusted` is null if there is no look, or if it would tell of an unreleased arm."""

    __pydantic_config__ = ConfigDict(extra="forbid", allow_inf_nan=False)

    planned_looks: int
    spending: Spending
    looks: tuple[PublishedResult, ...]
    follow_ups: tuple[PublishedResult, ...]
    outcome_results: tuple[PublishedResult, ...]
    adjusted: AtItsLevel | None
