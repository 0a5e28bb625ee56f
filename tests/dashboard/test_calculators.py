"""The forms for sample size and conditional power."""

import math
from statistics import NormalDist

import pytest

from tests.support.browsing import Reader, rows_of


@pytest.fixture
def planner(statistician):
    """The next arm is offered 0.0025, the level of the values from rpact 3.3.4."""
    design = {"betas": {"kind": "equal", "bound": 20}, "spending": {"kind": "obrien_fleming"}}
    return Reader(statistician.register(futility_p=0.5, **design))


@pytest.mark.parametrize(
    ("effect", "size"),
    [
        ({"effect": "0.6", "control_rate": ""}, "75 74.02 unrounded"),
        ({"treatment_rate": "0.40", "control_rate": "0.25"}, "259 258.26 unrounded"),
        ({"treatment_rate": "40%", "control_rate": "0,25"}, "259 258.26 unrounded"),
    ],
)
def test_the_size_for_a_power(planner, effect, size):
    rows = rows_of(planner.page("sample-size", power="0.8", **effect))
    assert rows[0][:3] == ["on offer now", "0.0025", size]
    assert [row[1] for row in rows] == ["0.0025", "0.005", "0.0075", "0.01"]


def test_the_power_for_a_size(planner):
    assert rows_of(planner.page("sample-size", effect="0.6", n_per_arm="74.02"))[0][4] == "80.0%"


def test_no_size_is_offered_at_the_bound(reader):
    page = reader.page("sample-size", 409, effect="0.6", power="0.8")
    assert "reached its bound" in page.one(role="alert").text


def test_conditional_power_at_the_last_interim_follows_the_closed_form(toy, reader):
    toy.decide("H1", 1, z=1.5)
    boundary = toy.arm("H1")["boundaries"][0]["boundary_z"]

    def chance(drift):
        expected_z = 1.5 * math.sqrt(0.5) + drift * 0.5
        return f"{NormalDist().cdf((expected_z - boundary) / math.sqrt(0.5)):.1%}"

    page = reader.page("arms/H1", effect="0.4", n_per_arm="100", allocation_ratio="2")
    drifts = 1.5 / math.sqrt(0.5), 0.4 / math.sqrt(1 / 100 + 1 / 50)
    assert [tile.text for tile in page.one(id="power").all("dd")] == list(map(chance, drifts))


def test_refusals_name_fields_as_the_form_does_and_keep_what_was_typed(planner):
    either_effect = "Give either “Standardised effect”, or both “Treatment rate” and “Control rate”"
    for path, typed, start in [
        ("sample-size", {"effect": "0.6", "power": "80"}, "“Wanted power” is 80"),
        ("sample-size", {"effect": "n_per_arm"}, "“Standardised effect”: 'n_per_arm' is not"),
        ("sample-size", {"effect": "0.6"}, "Give either “Wanted power”, to get a size, or “Treat"),
        ("sample-size", {"effect": "0", "power": "0.8"}, "There is no benefit to detect"),
        ("arms/H1", {"n_per_arm": "100"}, either_effect),
        ("arms/H1", {"effect": "0.4"}, "“Treated patients” is required"),
        ("arms/H1", {"control_rate": "forty"}, "“Control rate”: 'forty' is not a number"),
    ]:
        page = planner.page(path, 422, **typed)
        assert page.one(role="alert").text[: len(start)] == start
        assert {name: page.one("input", name=name).attributes["value"] for name in typed} == typed
