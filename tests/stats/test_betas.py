"""Beta sequences, against the figures of Zehetmayer, Posch and Koenig (2022) and mpmath."""

import math

import pytest

from app.stats.betas import dependence_divisor, descending_beta, uncapped_level
from tests.stats.exact import mp


@pytest.mark.parametrize(
    ("bound", "printed"),
    # The preprint's second beta for a bound of 1,000 is 0.00099, a slip.
    [(None, [0.00134, 0.00029, 0.00025]), (1000, [0.00446, 0.00097, 0.00083])],
)
def test_descending_betas_are_the_papers(bound, printed):
    assert [round(descending_beta(0.025, place, bound), 5) for place in (1, 2, 3)] == printed


@pytest.mark.parametrize("bound", [1, 2, 100, 10_000])
def test_bounded_betas_sum_to_alpha(bound):
    betas = [descending_beta(0.025, place, bound) for place in range(1, bound + 1)]
    assert math.fsum(betas) == pytest.approx(0.025, rel=1e-14, abs=0)
    assert betas == sorted(betas, reverse=True)


def test_endless_betas_sum_to_no_more_than_alpha():
    first = math.fsum(descending_beta(1, place, None) for place in range(1, 10_001))
    # The terms fall, so their integral bounds the rest. With u = sqrt(log i) it is of 2 u^3 e^-u.
    rest = 0.07720838 * 2 * mp.gammainc(4, mp.sqrt(mp.log(10_000)))
    assert 0.97 < first + rest <= 1


@pytest.mark.parametrize("place", [1, 2, 3, 100, 10_000])
def test_the_dependence_divisor_is_the_harmonic_number(place):
    expected = math.fsum(1 / term for term in range(1, place + 1))
    assert dependence_divisor(place) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(("plus_one", "factors"), [(True, [1, 2, 3, 4]), (False, [1, 1, 2, 3])])
def test_the_two_multipliers(plus_one, factors):
    assert [uncapped_level(0.125, count, plus_one=plus_one) * 8 for count in range(4)] == factors
