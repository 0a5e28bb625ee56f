"""Futility and harm as power meets them: the z at each interim at which an arm stops."""

import math

from app.stats.normal import z_of_tail
from app.trial.history.arm import Arm
from app.trial.input.wording import listed
from app.trial.registration.stopping import has_rules, thresholds_at


def effect_floor(arm: Arm, look: int, information: float, error: float | None) -> float:
    """By `futility_estimates` and `harm_p`, for the plain z. `error` is the standard error at the
    planned size; without it, a rule that needs it is left out."""
    floors = [-math.inf]
    for gain, z in _effect_rules(arm, look).values():
        if error or not gain:
            floors.append(z + gain * math.sqrt(information) / (error or 1))
    return max(floors)


def rules_needing_precision(arm: Arm) -> list[str]:
    """Those still to come that lie off the margin, where only a standard error gives their z."""
    rules = (each for look in arm.looks_ahead[:-1] for each in _effect_rules(arm, look).items())
    return sorted({name for name, (gain, _) in rules if gain})


def left_out(arm: Arm, error: float | None) -> str | None:
    """The stopping rules that a power at this precision does not follow, in words."""
    parts = []
    if not error and (names := rules_needing_precision(arm)):
        parts.append(f"{' and '.join(names)}, as the estimate's precision is not known")
    if ruled := [each.name for each in arm.plan.outcomes or () if has_rules(each)]:
        parts.append(f"the stopping rules on {listed(ruled, len(ruled))}")
    return ", and ".join(parts) or None


def _effect_rules(arm: Arm, look: int) -> dict[str, tuple[float, float]]:
    """Each is met at an estimate so far beyond the margin, plus so many standard errors."""
    endpoint, at, found = arm.plan.endpoint, thresholds_at(arm.plan, look), {}
    if endpoint and at.futility_estimate is not None:
        found["the futility estimates"] = endpoint.gain(at.futility_estimate), 0.0
    if at.harm_p:
        no_effect = endpoint.gain(endpoint.no_effect) if endpoint else 0.0
        found["the harm threshold"] = no_effect, -z_of_tail(at.harm_p)
    return found
