"""Power and sample size, against mpmath, the textbook formulas and rpact."""

import math

import pytest
from scipy.stats import norm

from app.stats.boundaries import compute_boundaries
from app.stats.power import StoppingRule, power
from app.stats.sample_size import compare_means, compare_rates, power_for_size, size_for_power
from app.stats.spending import Pocock
from tests.stats.exact import mp

LOOKS, LEVEL = (0.25, 0.5, 0.75, 1), 0.01
# In rpact 3.3.4: typeOfDesign "asP", non-binding futilityBounds of 0.5, normal approximation.
RULE = StoppingRule(LOOKS, [each.z for each in compute_boundaries(Pocock(), LEVEL, LOOKS)], 0.5)
# rpact integrates on a fixed grid, to about 1e-6.
RPACT = 1e-5


@pytest.mark.parametrize(
    ("drift", "rpact"),
    [(0, 0.009394793229), (1, 0.0640686446), (2.5, 0.4294990853), (4, 0.8720464277)],
)
def test_power_with_futility_matches_rpact(drift, rpact):
    """getPowerAndAverageSampleNumber, with nMax 1."""
    assert power(RULE, drift) == pytest.approx(rpact, rel=RPACT)


def test_sizes_match_rpact():
    """getSampleSizeMeans and getSampleSizeRates, with beta 0.1."""
    comparisons = compare_means(0.35, 3), compare_rates(0.12, 0.2, 2)
    found = [size_for_power(RULE, LEVEL, each, 0.9) for each in comparisons]
    assert found == pytest.approx([570.4227816, 1072.485175], rel=RPACT)


def test_the_power_at_rpacts_size_for_rates_is_the_one_asked_for():
    found = power_for_size(RULE, LEVEL, compare_rates(0.12, 0.2, 2), 1072.485175)
    assert found == pytest.approx(0.9, rel=RPACT)


@pytest.mark.parametrize(
    ("seen", "interim", "drift"), [((0, 0), 0.5, 2.8), ((0.3, 1.2), 0.6, 2), ((0.5, 2), 0.999, -1)]
)
def test_conditional_power_over_two_looks_matches_mpmath(seen, interim, drift):
    (t, z), (early, late), futility = seen, (2.6, 2.0), 0.25
    score = mp.mpf(z * math.sqrt(t) + drift * (interim - t)), mp.sqrt(interim - t)
    low, high = (each * mp.sqrt(interim) for each in (futility, early))

    def wins_later(x):
        return mp.npdf(x, *score) * mp.ncdf(x + drift * (1 - interim), late, mp.sqrt(1 - interim))

    with mp.workdps(15):
        expected = 1 - mp.ncdf(high, *score) + mp.quad(wins_later, [low, min(late, high), high])
    found = power(StoppingRule((interim, 1), (early, late), futility), drift, seen)
    assert found == pytest.approx(float(expected), rel=1e-9)


def test_an_arm_that_must_stop_for_futility_has_only_its_next_look():
    assert power(StoppingRule((0.5, 1), (3, 2), futility_z=3), 0) == pytest.approx(norm.sf(3))


def test_one_look_gives_the_textbook_sizes():
    z_level, z_power = norm.isf(0.025), norm.ppf(0.8)
    rule = StoppingRule([1], [z_level])
    means = 2 * ((z_level + z_power) / 0.5) ** 2
    pooled, apart = math.sqrt(2 * 0.3 * 0.7), math.sqrt(0.4 * 0.6 + 0.2 * 0.8)
    rates = ((z_level * pooled + z_power * apart) / 0.2) ** 2
    for of, size in ((compare_means(0.5, 1), means), (compare_rates(0.4, 0.2, 1), rates)):
        assert size_for_power(rule, 0.025, of, 0.8) == pytest.approx(size, rel=1e-9)
        assert power_for_size(rule, 0.025, of, size) == pytest.approx(0.8, rel=1e-9)
