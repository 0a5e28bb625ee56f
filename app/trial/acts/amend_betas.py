"""Spreading the alpha that is still free over the places to come, and how much room is left."""

import math

from app.errors import Conflict, InvalidInput
from app.trial.acts.action import Action
from app.trial.history.events import BetasAmended
from app.trial.history.state import Trial
from app.trial.input.fields import Justification
from app.trial.input.wording import counted, figure
from app.trial.registration.betas import MOST_ARMS, Betas, CustomBetas

# Of alpha. Less than this is what rounding leaves at the bound.
_NOTHING = 1e-12
_FEWEST_TO_WARN, _MOST_TO_WARN, _SHARE_TO_WARN = 2, 20, 0.25


class NewBetas(Justification):
    """For the places to come. A `bound` counts all places; `values` lists only those to come."""

    betas: Betas


def amend_betas(trial: Trial, asked: NewBetas) -> list[BetasAmended]:
    """Gives no event if that is the amendment in force."""
    taken, free = len(trial.arms), alpha_to_spread(trial)
    if not trial.design.rule.uses_betas:
        raise Conflict(
            "Under unadjusted every arm has all of alpha; there are no betas to amend.",
            code="no_betas",
        )
    if not free:
        raise Conflict(
            f"The trial's {counted(taken, 'arm')} hold all of alpha, so nothing is left to spread; "
            "a further arm needs a new trial.",
            code="no_alpha_left",
        )
    seen = any(map(trial.has_had_a_result, trial.arms))
    amended = BetasAmended(_fitting(trial, asked.betas, free), asked.reason, taken, free, seen)
    if not taken < (bound := amended.spread.bound or MOST_ARMS) <= MOST_ARMS:
        raise InvalidInput(
            f"The betas' bound would be {bound:,}, but it counts all places, of which {taken:,} "
            f"are taken; it must lie between {taken + 1:,} and {MOST_ARMS:,}."
        )
    return [] if amended.spread == trial.spread else [amended]


def alpha_to_spread(trial: Trial) -> float:
    """What no place holds yet. A dependent beta holds its share from before the division."""
    alpha, divisor = trial.design.alpha, trial.spread.divisor
    free = alpha - math.fsum(beta * divisor(i) for i, beta in enumerate(trial.betas, start=1))
    return free if free > alpha * _NOTHING else 0.0


def places_left(trial: Trial) -> int | None:
    bound = trial.spread.bound
    return None if bound is None else bound - len(trial.arms)


def nearing_the_bound(trial: Trial) -> list[str]:
    bound, left = trial.spread.bound, places_left(trial)
    if not (bound and left) or left > max(
        _FEWEST_TO_WARN, min(_SHARE_TO_WARN * bound, _MOST_TO_WARN)
    ):
        return []
    if not (free := alpha_to_spread(trial)):
        return []
    return [
        f"Only {counted(left, 'place is', 'places are')} left under the bound of {bound:,}. If "
        f"more arms may come, amend the betas now, which share out alpha, while {figure(free)} "
        "is free to spread; alpha that an arm has taken is never given back."
    ]


def no_place_left(trial: Trial, arm_id: str) -> Conflict:
    free = alpha_to_spread(trial)
    remedy = f"amend the betas to spread the {figure(free)} of alpha that is still free"
    return Conflict(
        f"The trial has reached its registered bound of {len(trial.arms):,} arms, so no share of "
        f"alpha is left for {arm_id!r}; {remedy if free else 'a further arm needs a new trial'}.",
        code="bound_reached",
    )


def _fitting(trial: Trial, betas: Betas, free: float) -> Betas:
    dependent = trial.design.betas.dependent
    if "dependent" in betas.model_fields_set and betas.dependent != dependent:
        raise InvalidInput(
            f"betas.dependent cannot change: the guarantee needs it of all places or none, and the "
            f"design has {str(dependent).lower()}. Leave it out."
        )
    if isinstance(betas, CustomBetas) and (total := math.fsum(betas.values)) > free * (1 + 1e-12):
        raise InvalidInput(
            f"The betas sum to {total:.12g}, but only {free:.12g} of alpha is free; list only the "
            "places to come, or lower them."
        )
    return betas.model_copy(update={"dependent": dependent})


def _risk(event: BetasAmended) -> str | None:
    if not event.after_results:
        return None
    return (
        "The shares of alpha were amended after results were on record. The trial's guarantee says "
        "whether that matters."
    )


AMEND_BETAS = Action(
    (BetasAmended,), NewBetas, lambda trial, _, new: amend_betas(trial, new), None, risk=_risk
)
