"""Endpoints, estimates, and the figures that are derived from them."""

import math
from statistics import NormalDist

import hypothesis
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.api.test_properties import fresh, spendings
from tests.support.people import DEATH, WEAK, body, refused

Z_95 = NormalDist().inv_cdf(0.975)
MORE_DEATHS = {
    "events_treatment": 130,
    "events_control": 70,
    "patients_treatment": 300,
    "patients_control": 300,
}
PAIN = {"name": "Pain", "measure": "mean_difference", "benefit": "lower", "unit": "mm"}


@pytest.fixture
def trial(statistician):
    design = {"alpha": 0.025, "betas": {"kind": "equal", "bound": 1}, "looks": [0.3, 0.65, 1]}
    spending = {"kind": "obrien_fleming"}
    return statistician.register(arms=["A"], endpoint=DEATH, spending=spending, **design)


def test_an_estimate_is_its_own_test_and_its_count_gives_the_information(trial):
    first = trial.decide(
        "A", 1, estimate=0.7331711470192432, standard_error=0.18257418583505536, events=120
    )
    assert (first["z"], first["information_fraction"]) == pytest.approx((1.7, 0.3))
    assert first["explanation"].startswith(
        "A continues at its interim look 1: the hazard ratio for Death is 0.733 (95% CI 0.513 to"
    )
    assert first["weighted_z"] is None and body(trial.get("arms/A"))["final_inference"] is None
    ahead = trial.arm("A")["boundaries"][0]
    error = 0.18257418583505536 * math.sqrt(0.3 / 0.65)
    assert ahead["boundary_estimate"] == pytest.approx(math.exp(-ahead["boundary_z"] * error))
    assert trial.arm("A")["latest"]["inference"]["ci"] == first["inference"]["ci"]
    trial.assert_sound()


@pytest.mark.parametrize(("level", "quantile"), [(None, Z_95), (0.9, 1.6448536269514722)])
def test_an_interval_stands_for_a_standard_error(trial, level, quantile):
    lower, upper = (0.7 * math.exp(side * quantile * 0.15) for side in (-1, 1))
    decided = trial.decide("A", 1, estimate=0.7, ci_lower=lower, ci_upper=upper, ci_level=level)
    assert decided["z"] == pytest.approx(-math.log(0.7) / 0.15)


def test_beside_a_test_the_estimate_only_describes_and_gives_the_direction(trial):
    decided = trial.decide("A", 1, p_value_two_sided=0.0123, estimate=1.57, standard_error=0.183)
    assert decided["p_value"] == pytest.approx(1 - 0.0123 / 2)
    assert "points to harm" in decided["explanation"]


def test_a_bare_p_value_gets_the_adjusted_p_values_alone(toy):
    first, last = toy.decide("H1", 1, 0.0456), toy.decide("H1", 2, WEAK)
    # Pocock's function spends log(1 + (e - 1) / 2) of the level by half way.
    repeated = 0.0456 / math.log(1 + (math.e - 1) / 2)
    empty = dict.fromkeys(("estimate", "ci", "repeated_ci", "boundary_estimate"))
    assert first["inference"] == empty | dict.fromkeys(
        ("repeated_p", "sequential_p"), pytest.approx(repeated)
    )
    assert last["inference"]["sequential_p"] == pytest.approx(repeated)
    assert body(toy.get("arms/H1"))["final_inference"]["estimate"] is None


@pytest.mark.parametrize("z", [-40, 0, 9, 38, 1e6])
@pytest.mark.parametrize(
    "spending", [{"kind": "obrien_fleming"}, {"kind": "custom", "points": [[0.6, 0]]}]
)
def test_extreme_results_get_an_answer_everywhere(statistician, z, spending):
    trial = statistician.register(endpoint=PAIN, spending=spending)
    for look in (1, 2):
        if trial.arm("H1")["status"] == "open":
            decided = trial.decide("H1", look, estimate=-z, standard_error=1.0)
    assert (decided["decision"] == "rejected") == (z > 5)
    assert body(trial.get("arms/H1"))["final_inference"]["estimate"] is not None
    assert trial.get("report", kind="closed").status_code == 200


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"estimate": 1.52, "standard_error": 0.12, "z": 3.5}, ("z 3.5", "estimate 1.52")),
        (
            {"estimate": 0.657, "standard_error": 0.12, "p_value": 0.000464},
            ("p_value", "two-sided"),
        ),
        ({"estimate": -0.42, "standard_error": 0.12}, ("-0.42", "not its logarithm")),
        ({"estimate": 0.9, "ci_lower": 0.53, "ci_upper": 0.87}, ("0.9", "0.87")),
        ({"estimate": 0.58, "ci_lower": 0.53, "ci_upper": 0.87}, ("0.58", "middle")),
        (
            {"estimate": 0.68, "ci_lower": 0.53, "ci_upper": 0.87, "standard_error": 0.084},
            ("0.084", "0.53"),
        ),
        ({"p_value": 0.0001, **MORE_DEATHS}, ("p_value 0.0001", "130 of 300")),
        ({"estimate": 0.68}, ("standard_error",)),
        ({"z": 1, "events": 90, "events_treatment": 40, "events_control": 60}, ("90", "100")),
        ({"z": 1, "events": 120, "patients": 100}, ("120", "100")),
    ],
)
def test_a_result_that_contradicts_itself_is_refused(trial, result, words):
    refused(trial.send("A", 1, **result), 422, *words)


def test_near_the_null_a_test_and_its_estimate_may_differ_in_sign(trial):
    assert trial.decide("A", 1, z=0.0512, estimate=1.0049, standard_error=0.1826)["z"] == 0.0512


def test_an_estimate_with_too_few_digits_gets_the_rounding_warning(trial):
    # The boundary is 3.93, and 0.49 with 0.18 may stand for any z from 3.8 to 4.1.
    (warning,) = trial.decide("A", 1, estimate=0.49, standard_error=0.18)["warnings"]
    assert "rounding could change the decision" in warning


def test_a_margin_is_what_the_estimate_must_beat(statistician):
    trial = statistician.register(looks=[1], endpoint=DEATH | {"margin": 1.3})
    decided = trial.decide("H1", 1, estimate=0.988, standard_error=0.1001)
    assert decided["z"] == pytest.approx(math.log(1.3 / 0.988) / 0.1001)
    assert "shows non-inferiority" in decided["explanation"]
    wrong_null = {"estimate": 0.988, "standard_error": 0.1001, "z": 0.12}
    refused(trial.send("H2", 1, **wrong_null), 422, "margin is 1.3")


def test_an_arm_of_today_gets_a_first_endpoint_by_amendment(toy):
    toy.decide("H1", 1, WEAK)
    result = {"estimate": 0.7012, "standard_error": 0.1003}
    refused(toy.send("H1", 2, **result), 422, "amend the arm")
    assert (
        "after the arm's first look"
        in body(toy.act("H1", "amend", endpoint=DEATH), 201)["warnings"][0]
    )
    assert toy.decide("H1", 2, **result)["decision"] == "rejected"
    refused(toy.act("H1", "amend", endpoint=DEATH | {"benefit": "higher"}), 409, "no longer change")
    answer = body(toy.correct("H1", 1, estimate=0.9027, standard_error=0.1414), 201)
    assert answer["corrected"]["inference"]["estimate"] == 0.9027
    toy.assert_sound()


def test_a_corrected_estimate_changes_the_decision(trial):
    trial.decide("A", 1, estimate=0.4012, standard_error=0.1826, events=120)
    answer = body(trial.correct("A", 1, estimate=0.9012), 201)
    assert [each["new_decision"] for each in answer["changed_decisions"]] == ["continue"]
    assert b"hazard_ratio,0.9012,0.1826" in trial.export("csv")
    trial.assert_sound()


def test_a_corrected_estimate_is_warned_that_its_old_test_still_decides(trial):
    trial.decide("A", 1, z=3.5123, estimate=0.6088, standard_error=0.1413)
    corrected = body(trial.correct("A", 1, estimate=0.6588), 201)
    assert "z stays 3.5123, and it decides" in corrected["warnings"][0]


def test_the_size_for_a_hazard_ratio_is_schoenfelds(statistician):
    trial = statistician.register(arms=[], looks=[1], endpoint=DEATH)
    answer = body(trial.post("sample-size", {"hazard_ratio": 0.75, "power": 0.9}))
    z = NormalDist().inv_cdf(1 - 0.05 / 3) + NormalDist().inv_cdf(0.9)
    assert answer["sizes"][0]["events"] == pytest.approx(4 * (z / math.log(0.75)) ** 2)
    refused(trial.post("sample-size", {"hazard_ratio": 1.3, "power": 0.9}), 422, "no benefit")


def test_conditional_power_follows_the_direction_and_says_which_it_assumed(statistician, toy):
    rates = {"treatment_rate": 0.25, "control_rate": 0.4}
    reverse = {"treatment_rate": 0.4, "control_rate": 0.25}
    bare = body(toy.get("arms/H1", n_per_arm=200, **reverse))
    assert "a higher rate is better (assumed" in bare["conditional_power_assumes"]
    death = {"name": "Death", "measure": "risk_ratio", "benefit": "lower", "planned_patients": 400}
    trial = statistician.register("rates", endpoint=death, futility_p=0.5)
    good, bad = (
        body(trial.get("arms/H1", **each))["conditional_power"] for each in (rates, reverse)
    )
    assert good == bare["conditional_power"] and bad["under_effect"] < 1e-5


@hypothesis.settings(max_examples=25)
@given(
    spendings,
    st.sampled_from(
        [DEATH, DEATH | {"margin": 1.25}, PAIN, PAIN | {"benefit": "higher", "margin": -2}]
    ),
    st.sampled_from(["gsLOND", "gsLOND.II"]),
    st.booleans(),
    st.lists(st.tuples(st.sampled_from("AB"), st.floats(1.5, 3.2)), min_size=3, max_size=6),
)
def test_the_repeated_interval_excludes_the_margin_just_when_the_arm_is_rejected(
    statistician, spending, endpoint, procedure, reassessable, results
):
    design = {"spending": spending, "procedure": procedure, "reassessable": reassessable}
    trial = fresh(
        statistician,
        design
        | {"endpoint": endpoint, "looks": [0.3, 0.6, 1], "betas": {"kind": "equal", "bound": 4}},
    )
    is_ratio, sign = "ratio" in endpoint["measure"], 1 if endpoint["benefit"] == "higher" else -1
    margin = endpoint.get("margin", int(is_ratio))
    for arm, z in results:
        if ahead := trial.arm(arm)["boundaries"]:
            shift = sign * z * 0.1
            estimate = margin * math.exp(shift) if is_ratio else margin + shift
            sent = {"estimate": estimate, "standard_error": 0.1}
            information = ahead[0]["information_fraction"] * 1.1
            decided = trial.decide(arm, ahead[0]["look"], information_fraction=information, **sent)
            found, rejected = decided["inference"], decided["decision"] == "rejected"
            assert (not found["repeated_ci"][0] < margin < found["repeated_ci"][1]) == rejected
            assert (sign * (estimate - found["boundary_estimate"]) >= 0) == rejected
            if procedure == "gsLOND":
                assert ((found["repeated_p"] or 1) <= decided["nominal_level"]) == rejected
