"""Boundaries where the shipped reference values stop: edges, many looks, and exhausting."""

import math

import pytest
from scipy.stats import norm

from app.stats import spending as functions
from app.stats.boundaries import compute_boundaries
from tests.stats.accuracy import CUSTOM, EVEN, OBRIEN_FLEMING, POCOCK, UNEVEN, error, function
from tests.stats.exact import by_mpmath, by_one_dense_grid

# What docs/method.md promises; it also gives the far smaller errors measured.
PROMISED = 1e-8
SEVEN = (0.2, 0.35, 0.45, 0.6, 0.8, 0.9, 1)


@pytest.mark.parametrize(
    ("spending", "level", "information"),
    [
        (OBRIEN_FLEMING, 0.5, (0.999, 1)),
        (OBRIEN_FLEMING, 1e-12, (0.01, 0.011, 1)),
        (POCOCK, 1e-12, (0.5, 0.501)),
        (("power", 0.01), 0.5, (0.5, 5)),
        (("hwang_shih_decani", 40), 0.025, (0.5, 1)),
        (CUSTOM, 1e-6, (0.3, 0.7, 1)),
    ],
)
def test_the_edges_match_mpmath(spending, level, information):
    assert error(by_mpmath, spending, level, information) < PROMISED


@pytest.mark.parametrize(
    ("spending", "level", "information"),
    [
        (OBRIEN_FLEMING, 1e-12, EVEN),
        (POCOCK, 0.5, EVEN),
        (("hwang_shih_decani", -40), 0.025, EVEN),
        (("power", 2), 1e-6, UNEVEN),
    ],
)
def test_many_looks_match_a_dense_grid(spending, level, information):
    assert error(by_one_dense_grid, spending, level, information) < PROMISED


@pytest.mark.parametrize(
    ("reference", "information", "taken"), [(by_mpmath, (0.5, 1), 1), (by_one_dense_grid, EVEN, 12)]
)
def test_exhausting_a_level_that_has_tripled(reference, information, taken):
    applied = compute_boundaries(function(POCOCK), 0.001, information)[:taken]
    held = tuple(each.z for each in applied)
    assert error(reference, POCOCK, 0.003, information, held) < PROMISED


@pytest.mark.parametrize(
    ("spending", "level", "information", "rpact"),
    [
        (
            *(("power", 2), 0.01, SEVEN),
            [3.3527948, 3.1085210, 3.0221746, 2.8321510, 2.6339523, 2.6061640, 2.5425514],
        ),
        (
            *(("hwang_shih_decani", -4), 0.05, SEVEN),
            [3.0502465, 2.8702696, 2.7475028, 2.4691241, 2.0961775, 1.9351135, 1.7336607],
        ),
        (("hwang_shih_decani", 0), 0.05, (0.3, 0.6, 1), [2.1700904, 2.0454515, 1.8591642]),
        (CUSTOM, 0.025, (0.25, 0.5, 0.75, 1), [2.8070338, 2.7402975, 2.2472154, 2.1064911]),
    ],
)
def test_the_spending_families_mean_what_they_do_in_rpact(spending, level, information, rpact):
    """rpact 3.3.4's getDesignGroupSequential: asKD, asHSD, asUser. Its grid gives about 1e-6."""
    found = compute_boundaries(function(spending), level, information)
    assert [each.z for each in found] == pytest.approx(rpact, abs=2e-6)


def test_z_survives_where_p_underflows():
    first, _ = compute_boundaries(functions.OBrienFleming(), 1e-12, (0.01, 1))
    expected, _ = by_one_dense_grid(OBRIEN_FLEMING, 1e-12, (0.01, 1))
    assert first.p == 0 and first.z == pytest.approx(expected, rel=1e-12)


def test_a_look_with_nothing_to_spend_is_as_if_not_taken():
    flat = functions.PiecewiseLinear(((0.25, 0.3), (0.5, 0.3)))
    first, idle, final = compute_boundaries(flat, 0.025, (0.25, 0.5, 1))
    assert idle == (0, math.inf)
    assert (first, final) == compute_boundaries(flat, 0.025, (0.25, 1))


def test_a_level_of_zero_has_nothing_to_spend():
    assert compute_boundaries(functions.Pocock(), 0, (0.5, 1)) == ((0, math.inf),) * 2


def test_what_a_held_boundary_overspent_is_repaid_first():
    # Linear spending allows 0.01 by the second look, and the first has taken 0.015.
    linear, held = ("power", 1), (float(norm.isf(0.015)),)
    idle, final = compute_boundaries(function(linear), 0.025, (0.2, 0.4, 1), held)
    (expected,) = by_one_dense_grid(linear, 0.025, (0.2, 1), held)
    assert idle == (0, math.inf) and final.z == pytest.approx(expected, abs=1e-9)
