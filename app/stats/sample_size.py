"""Sample size of a two-group, group-sequential comparison, by the normal approximation.

As in Jennison and Turnbull (2000) and rpact: the size of a single-look test, times the inflation
that the stopping rule needs for the same power.
"""

import math
from collections.abc import Callable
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


def compare_rates_to_margin(
    treatment: float, control: float, allocation_ratio: float, slope: float, shift: float
) -> Comparison:
    """Farrington and Manning's (1990) test that treatment = slope * control + shift, whose variance
    is that of the likeliest rates on this line. Its difference is the excess over the line."""
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    def sd(first: float, second: float) -> float:
        return math.sqrt(first * (1 - first) + slope**2 * second * (1 - second) * allocation_ratio)

    def score(second: float) -> float:
        first = slope * second + shift
        of_treated = allocation_ratio * slope * (treatment - first) / (first * (1 - first))
        return of_treated + (control - second) / (second * (1 - second))

    low, high = max(0, -shift / slope), min(1, (1 - shift) / slope)
    # The score is infinite at both ends, and the likelihood has one peak between them.
    inset = 1e-13 * (high - low) + 1e-15
    likeliest = float(brentq(score, low + inset, high - inset, xtol=1e-15))
    return Comparison(
        treatment - slope * control - shift,
        sd(slope * likeliest + shift, likeliest),
        sd(treatment, control),
    )


def compare_hazards(log_ratio: float, allocation_ratio: float, events_each: float) -> Comparison:
    """By Schoenfeld's (1983) formula, with `events_each` events in all for each treated patient."""
    sd = (1 + allocation_ratio) / math.sqrt(allocation_ratio * events_each)
    return Comparison(log_ratio, sd, sd)


def risk_ratio(hazard_ratio: float, allocation_ratio: float, with_event: float | None) -> float:
    """Of having had an event, when this share of all patients has, after equal follow-up. With no
    share, it is the limit for rare events."""
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    if with_event is None:
        return hazard_ratio

    def treated(control: float) -> float:
        return float(1 - (1 - control) ** hazard_ratio)

    def excess(control: float) -> float:
        return (allocation_ratio * treated(control) + control) / (1 + allocation_ratio) - with_event

    control = float(brentq(excess, 0, 1, xtol=1e-15))
    return treated(control) / control


def size_for_power(rule: StoppingRule, level: float, of: Comparison, wanted: float) -> float:
    """Treated patients at the final look, unrounded, for a power above the level."""
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    z_level, z_power = z_of_tail(level), -z_of_tail(wanted)
    single_look = ((z_level * of.null_sd + z_power * of.alternative_sd) / of.difference) ** 2
    drift = float(brentq(lambda drift: power(rule, drift) - wanted, 0.0, 500.0, xtol=1e-11))
    return single_look * (drift / (z_level + z_power)) ** 2


def size_from(least: float, power_at: Callable[[float], float], wanted: float) -> float | None:
    """The first size, up to 100 times `least`, with this power. It serves a rule that moves with
    the size, under which the power may peak and then fall."""
    from scipy.optimize import brentq  # Slow to import, and no decision needs it.

    if power_at(least) >= wanted:
        return least
    low = least
    while (high := 1.1 * low) < 100 * least:
        if power_at(high) >= wanted:
            return float(brentq(lambda size: power_at(size) - wanted, low, high, rtol=1e-11))
        low = high
    return None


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
