"""What must hold for any design that can be registered."""

import math
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.stats.boundaries import compute_boundaries
from app.stats.power import StoppingRule, power
from tests.stats.accuracy import CUSTOM, OBRIEN_FLEMING, POCOCK, function
from tests.stats.exact import mp, spent

spendings = st.one_of(
    st.sampled_from([OBRIEN_FLEMING, POCOCK, CUSTOM]),
    st.tuples(st.just("power"), st.floats(0.01, 100)),
    st.tuples(st.just("hwang_shih_decani"), st.floats(-40, 40)),
)
levels = st.floats(-12, 0).map(lambda exponent: min(0.5, 10**exponent))
plans = st.lists(st.integers(10, 999), min_size=1, max_size=5, unique=True).map(
    lambda thousandths: (*(each / 1000 for each in sorted(thousandths)), 1.0)
)
quickly = settings(max_examples=40)


@quickly
@given(spendings, levels, plans)
def test_each_increment_of_spending_matches_mpmath(spending, level, plan):
    start, end = (0, *plan)[-3:-1]
    expected = mp.log(spent(spending, level, end) - spent(spending, level, start))
    # A difference of logs is a relative error; this leaves a tenth of the boundaries' 1e-8.
    assert function(spending).log_spent(level, start, end) == pytest.approx(expected, abs=1e-9)


@quickly
@given(spendings, levels, plans)
def test_a_boundary_lies_between_its_looks_spend_and_all_spent_so_far(spending, level, plan):
    found = compute_boundaries(function(spending), level, plan)
    so_far = [spent(spending, level, s) for s in (0, *plan)]
    for each, before, after in zip(found, so_far, so_far[1:], strict=False):
        assert (after - before) * (1 - 1e-8) <= mp.ncdf(-each.z) <= after * (1 + 1e-8)


@quickly
@given(spendings, levels, plans)
def test_a_projected_boundary_is_the_one_later_applied(spending, level, plan):
    projected = compute_boundaries(function(spending), level, plan)
    for look in range(1, len(plan)):
        applied = compute_boundaries(function(spending), level, plan[:look], ends_in_final=False)
        assert applied == projected[:look]


@quickly
@given(spendings, levels, plans)
def test_exhausting_an_unchanged_level_is_respending(spending, level, plan):
    *earlier, respent = compute_boundaries(function(spending), level, plan)
    held = tuple(each.z for each in earlier)
    (exhausted,) = compute_boundaries(function(spending), level, plan, held)
    assert exhausted.p == pytest.approx(respent.p, rel=1e-8, abs=0)


@quickly
@given(spendings, st.floats(1e-4, 0.1), plans, st.lists(st.booleans(), min_size=6, max_size=6))
def test_exhausting_uses_the_last_level_exactly_however_it_rose(spending, beta, plan, rises):
    held = ()
    for look, rejections in zip(range(1, len(plan) + 1), accumulate(rises), strict=False):
        level = min(0.5, beta * (rejections + 1))
        (found,) = compute_boundaries(
            function(spending), level, plan[:look], held, look == len(plan)
        )
        held = (*held, found.z)
    # Power with no effect is the chance of crossing, by another recursion than the boundaries'.
    assert power(StoppingRule(plan, held), 0) == pytest.approx(level, rel=1e-8)


@quickly
@given(spendings, st.floats(1e-6, 0.5), plans, st.floats(0, 6))
def test_looks_and_futility_never_add_power(spending, level, plan, drift):
    bounds = [each.z for each in compute_boundaries(function(spending), level, plan)]
    (single,) = compute_boundaries(function(spending), level, (1.0,))
    with_futility, without = (power(StoppingRule(plan, bounds, z), drift) for z in (0, -math.inf))
    assert with_futility - 1e-12 <= without <= mp.ncdf(drift - single.z) + 1e-12
