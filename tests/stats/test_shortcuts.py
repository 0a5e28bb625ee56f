"""Resuming from cached looks, and interpolating between levels, agree with solving afresh."""

import numpy as np
import pytest

from app.stats import crossing
from app.stats.boundaries import compute_boundaries
from app.stats.interpolation import SOLVED_LEVELS, BoundariesByLevel
from app.trial.acts.register import register
from app.trial.acts.submit import submit
from app.trial.history.state import Trial
from app.trial.readings.overview import arm_level, levels
from app.trial.registration.design import Registration
from app.trial.results.analysis import Analysis
from tests.stats.accuracy import POCOCK, SPENDINGS, UNEVEN, function


def forget():
    for cached in vars(crossing).values():
        getattr(cached, "cache_clear", lambda: None)()


@pytest.mark.parametrize("held", [(), (3.4, 3.5, 3.1, 3.3)])
def test_a_boundary_has_the_same_bits_whatever_was_solved_before(held):
    forget()
    afresh = compute_boundaries(function(POCOCK), 0.01, UNEVEN, held)
    forget()
    for look in range(len(held) + 1, len(UNEVEN)):
        for last in (UNEVEN[look] + 0.0005, UNEVEN[look]):
            compute_boundaries(function(POCOCK), 0.01, (*UNEVEN[:look], last), held, False)
    assert compute_boundaries(function(POCOCK), 0.01, UNEVEN, held) == afresh


@pytest.mark.parametrize("spending", SPENDINGS, ids=str)
@pytest.mark.parametrize(
    ("information", "times"), [((0.04, 0.5, 0.51, 1), ()), ((0.3, 0.6, 1.2), (0, 0.8, 1))]
)
def test_interpolated_boundaries_are_the_solved_ones(spending, information, times):
    by_level = BoundariesByLevel(function(spending), information, times)
    for level in [0, 1e-20, 1e-12, 0.5, *10 ** np.random.default_rng(1).uniform(-12, -0.31, 8)]:
        solved = compute_boundaries(function(spending), level, information, times=times)
        for found, (p, z) in zip(by_level.at(level), solved, strict=True):
            assert found.p == pytest.approx(p, rel=1e-9, abs=1e-300)
            assert found.z == pytest.approx(z, abs=1e-9)


@pytest.mark.parametrize("procedure", ["gsLOND", "gsLOND.II"])
def test_the_levels_of_many_arms_are_those_of_each_alone(procedure):
    looks, arms = [0.3, 0.6, 1], [{"id": f"A{number}"} for number in range(SOLVED_LEVELS + 5)]
    design = {"alpha": 0.025, "procedure": procedure, "betas": {"kind": "descending"}}
    asked = Registration(id="t", title="T", design=design | {"looks": looks}, arms=arms)
    trial = Trial("t", register(asked, "ada"))
    for arm, z, information in (("A1", 1, 0.3), ("A2", 1, 0.35), ("A0", 9, 0.3)):
        analysis = Analysis(arm=arm, look=1, z=z, information_fraction=information)
        trial.apply(submit(trial, analysis).decision)

    for together, arm in zip(levels(trial).arms, trial.arms, strict=True):
        alone = [each.boundary_p for each in arm_level(trial, arm).boundaries]
        found = [each.boundary_p for each in together.boundaries]
        assert found == pytest.approx(alone, rel=1e-10, abs=0)
