"""Sample size of a two-group, group-sequential comparison, by the normal approximation.

As in Jennison and Turnbull (2000) and rpact: the size of a single-look test, times the inflation
that the stopping rule needs for the same power.
"""

import math
from dataclasses import dataclass

from app.stats.normal import z_of_tail
from app.stats.power import StoppingRule, power


@dataclass(frozen=True, slots=True)
class Comparison:
    """An effect, and the sd of its estimate from one treated patient and their share of control."""

    difference: float
    null_sd: float
    alternative_sd: float

    def drift(self, treated: float) -> float:
        """The z statistic expected with this many treated patients."""
        return self.difference * math.sqrt(treated) / self.null_sd


def compare_means(effect: float, allocation_ratio: float) -> Comparison:
    """A standardised mean difference, with `allocation_ratio` treated patients per control."""
    sd = math.sqrt(1 + allocation_ratio)
    return Comparison(effect, sd, sd)


def compare_rates(treatment: float, control: float, allocation_ratio: float) -> Comparison:
    """Two event rates, tested with the pooled variance. Whichever way they differ is benefit."""
    pooled = (allocation_ratio * treatment + control) / (1 + allocation_ratio)
    return Comparison(
        abs(treatment - control),
        math.sqrt(pooled * (1 - pooled) * (1 + allocation_ratio)),
        math.sqrt(treatment * (1 - treatment) + control * (1 - control) * allocation_ratio),
    )


def compare_hazards(log_ratio: float, allocation_ratio: float, events_each: float) -> Comparison:
    """By Schoenfeld's (1983) formula, with `events_each` events in all for each treated patient."""
    sd = (1 + allocation_ratio) / math.sqrt(allocation_ratio * events_each)
    return Comparison(log_ratio, sd, sd)


def size_for_power(rule: StoppingRule, level: float, of: Comparison, wanted: float) -> float:
    """Treated patients at the final look, unrounded, for a power above the level."""
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    z_level, z_power = z_of_tail(level), -z_of_tail(wanted)
    single_look = ((z_level * of.null_sd + z_power * of.alternative_sd) / of.difference) ** 2
    drift = float(brentq(lambda drift: power(rule, drift) - wanted, 0.0, 500.0, xtol=1e-11))
    return single_look * (drift / (z_level + z_power)) ** 2


def power_for_size(rule: StoppingRule, level: float, of: Comparison, treated: float) -> float:
    """The inverse of `size_for_power`."""
    z_level = z_of_tail(level)
    inflation = 1.0
    # The inflation enters only through the gap between the two sds, so this settles at once.
    for _ in range(6):
        shortfall = z_level * (of.null_sd - of.alternative_sd) * math.sqrt(inflation)
        drift = (of.difference * math.sqrt(treated) - shortfall) / of.alternative_sd
        chance = power(rule, drift)
        if not 1.5 * level < chance < 1 - 1e-9:
            break
        inflation = (drift / (z_level - z_of_tail(chance))) ** 2
    return chance
