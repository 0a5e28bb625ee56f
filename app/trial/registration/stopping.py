"""Futility and harm: thresholds on an outcome, which stop an arm until they are overruled."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple, Protocol

from pydantic import Field

from app.trial.input.fields import Number
from app.trial.registration.endpoint import Endpoint, Figure
from app.trial.registration.looks import MOST_LOOKS

FutilityP = Annotated[
    Number, Field(gt=0, lt=1, description="An interim p at or above this is futile (non-binding).")
]
FutilityByLook = Annotated[tuple[FutilityP | None, ...], Field(max_length=MOST_LOOKS - 1)]
FutilityEstimates = Annotated[tuple[Figure | None, ...], Field(max_length=MOST_LOOKS - 1)]
HarmP = Annotated[Number, Field(ge=1e-9, lt=0.5)]

TWO_FUTILITY_RULES = "give either futility_p, for every interim, or futility_by_look"


class Thresholds(NamedTuple):
    """Those of one interim look, or of one stage of another outcome."""

    futility_p: float | None = None
    futility_estimate: float | None = None
    harm_p: float | None = None


class HasRules(Protocol):
    @property
    def futility_p(self) -> float | None: ...
    @property
    def futility_by_look(self) -> tuple[float | None, ...] | None: ...
    @property
    def futility_estimates(self) -> tuple[float | None, ...] | None: ...
    @property
    def harm_p(self) -> float | None: ...


def thresholds_at(rules: HasRules, stage: int) -> Thresholds:
    by_look = rules.futility_by_look
    futility_p = rules.futility_p if by_look is None else _item(by_look, stage)
    return Thresholds(futility_p, _item(rules.futility_estimates or (), stage), rules.harm_p)


def has_rules(rules: HasRules) -> bool:
    listed = (*(rules.futility_by_look or ()), *(rules.futility_estimates or ()))
    return any(each is not None for each in (rules.futility_p, rules.harm_p, *listed))


def misfit_of_estimates(rules: HasRules, endpoint: Endpoint | None) -> str | None:
    """Why the futility estimates cannot be figures of this endpoint."""
    for value in rules.futility_estimates or ():
        if value is None:
            continue
        if endpoint is None:
            return "futility_estimates needs an endpoint, to say what they measure"
        if fault := endpoint.impossible(value):
            return f"futility_estimates holds {value:g}, but {fault}"
    return None


def _item(by_stage: Sequence[float | None], stage: int) -> float | None:
    return by_stage[stage - 1] if stage <= len(by_stage) else None
