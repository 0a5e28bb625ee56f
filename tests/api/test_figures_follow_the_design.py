"""Each figure that looks ahead moves with each field of a plan, or says that it leaves it out."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from app.simulation.run import simulate
from app.simulation.scenario import Scenario
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Endpoint
from tests.support.browsing import Reader
from tests.support.people import DEATH, body, refused

SCORE = {"name": "Score", "measure": "mean_difference", "benefit": "higher"}
AT_0_005 = {
    "alpha": 0.025,
    "betas": {"kind": "equal", "bound": 5},
    "spending": {"kind": "obrien_fleming"},
    "looks": [0.4, 0.7, 1],
}


@pytest.fixture
def database():
    return "sqlite"


def size(trial, **question):
    return body(trial.post("sample-size", question))


# A size goes with the inverse square of the distance from the margin: 0.2, 0.4 and 0.3 here.
@pytest.mark.parametrize(
    ("benefit", "margin", "sd", "effect", "expected"),
    [
        ("higher", 0.3, 1, 0.5, 749),
        ("higher", -0.3, 1, 0.1, 188),
        ("higher", -0.3, 1, 0, 333),
        ("lower", -3, 10, 0.5, 749),
        ("lower", 3, 10, 0, 333),
    ],
)
def test_a_size_measures_the_effect_from_the_margin(
    statistician, benefit, margin, sd, effect, expected
):
    endpoint = SCORE | {"benefit": benefit, "margin": margin}
    trial = statistician.register(endpoint=endpoint, **AT_0_005)
    found = size(trial, effect=effect, sd=sd, power=0.9)
    assert found["sizes"][0]["n_treated"] == expected
    assert f"standard deviation of {sd}" in found["assumes"]


def test_a_margin_is_never_converted_by_a_guess(statistician):
    endpoints = {"H1": SCORE | {"margin": 0.3}, "H2": DEATH | {"margin": 1.3}}
    arms = [{"id": name, "endpoint": endpoint} for name, endpoint in endpoints.items()]
    trial = statistician.register(arms=arms, endpoint=endpoints["H1"])
    refused(trial.post("sample-size", {"effect": 0.5, "power": 0.9}), 422, "sd is required")
    refused(trial.get("arms/H1", effect=0.5, n_per_arm=100), 422, "sd is required")
    refused(trial.get("arms/H2", effect=0.5, sd=1, n_per_arm=100), 422, "give hazard_ratio")
    refused(trial.get("arms/H2", hazard_ratio=0.8, sd=1), 422, "sd goes with effect")
    refused(trial.post("sample-size", {"effect": 0.2, "sd": 1, "power": 0.9}), 422, "no benefit")


def power_at_the_final(arm, drift):
    """Of an arm whose one interim was at half its information."""
    needed = arm["boundaries"][-1]["boundary_z"] - arm["latest"]["z"] * math.sqrt(0.5)
    return norm.sf((needed - drift / 2) / math.sqrt(0.5))


def test_conditional_power_measures_the_effect_from_the_margin(statistician):
    trial = statistician.register(endpoint=SCORE | {"margin": -2, "planned_patients": 400})
    trial.decide("H1", 1, z=1.234)
    arm = body(trial.get("arms/H1", effect=0.1, sd=10))
    expected = power_at_the_final(arm, 0.3 * math.sqrt(200 / 2))
    assert arm["conditional_power"]["under_effect"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("counts", "query", "ratio", "words"),
    [
        ({"patients_treatment": 300, "patients_control": 900}, {}, 1 / 3, "300 patients against"),
        ({"patients_treatment": 300, "patients": 1200}, {}, 1 / 3, "against 900"),
        ({"patients_control": 900, "patients": 1200}, {}, 1 / 3, "against 900"),
        ({"patients_treatment": 300, "patients": 1200}, {"allocation_ratio": 1}, 1, "1 treated"),
        ({"patients": 1200}, {}, 1, "assumed, as no look"),
    ],
)
def test_conditional_power_takes_the_reported_allocation(statistician, counts, query, ratio, words):
    trial = statistician.register(endpoint=DEATH)
    trial.decide("H1", 1, z=1.234, events=200, **counts)
    arm = body(trial.get("arms/H1", hazard_ratio=0.75, **query))
    drift = -math.log(0.75) * math.sqrt(400 * ratio) / (1 + ratio)
    assert arm["conditional_power"]["under_effect"] == pytest.approx(power_at_the_final(arm, drift))
    assert words in arm["conditional_power_assumes"]


def test_a_reassessment_warns_of_a_small_size_and_takes_a_least_one(statistician):
    trial = statistician.register(
        endpoint=DEATH, reassessable=True, spending={"kind": "power", "rho": 20}
    )
    trial.decide("H1", 1, z=4.567, events=200)
    trial.decide("H2", 1, z=4.567, events=440)

    def ask(arm, **more):
        return trial.post(f"arms/{arm}/reassess", {"conditional_power": 0.8, **more})

    small = body(ask("H1"))
    assert small["events"] == 201 and "below the plan" in small["warnings"][0]
    planned = body(ask("H1", min_information_fraction=1))
    assert (planned["events"], planned["warnings"]) == (400, [])
    assert planned["conditional_power"] == planned["conditional_power_as_planned"]
    assert "50% of the test's weight" in body(ask("H2", min_information_fraction=1))["warnings"][0]
    refused(ask("H1", min_information_fraction=2, max_information_fraction=1.5), 422, "above")


def test_a_size_that_is_not_the_plans_is_named_or_refused(statistician):
    trial = statistician.register(endpoint=DEATH, reassessable=True)
    trial.decide("H1", 1, estimate=0.85, standard_error=0.1414, events=200)
    question = {"conditional_power": 0.9, "hazard_ratio": 0.75}
    answer = body(trial.post("arms/H1/reassess", question))
    assert body(trial.post("arms/H1/reassess", question | {"events": 400})) == answer
    refused(trial.post("arms/H1/reassess", question | {"events": 800}), 422, "planned 400 events")
    arm = body(trial.get("arms/H1", hazard_ratio=0.75, events=800))
    assert "the plan has 400 events" in arm["conditional_power_assumes"]


BY_CONTROL = DEATH | {"planned_events": None, "planned_control_events": 250}
BASE = AT_0_005 | {"endpoint": DEATH, "looks": [0.3, 0.6, 1], "spending": {"kind": "pocock"}}
# For each field: another value, and words that a figure which ignores it must add.
CHANGES = {
    "alpha": ({"alpha": 0.05}, None),
    "procedure": ({"procedure": "unadjusted"}, None),
    "betas": ({"betas": {"kind": "descending"}}, None),
    "multiplier": ({"multiplier": "max"}, None),
    "spending": ({"spending": {"kind": "obrien_fleming"}}, None),
    "looks": ({"looks": [0.3, 0.8, 1]}, None),
    "futility_p": ({"futility_p": 0.2}, None),
    "futility_by_look": ({"futility_by_look": [None, 0.2]}, None),
    "efficacy_from_look": ({"efficacy_from_look": 3}, None),
    "spending_time": ({"spending_time": "planned"}, "planned information"),
    "reassessable": ({"reassessable": True}, "keeps its size"),
    "margin": ({"endpoint": DEATH | {"margin": 1.1}}, "margin is left out"),
    "benefit": ({"endpoint": DEATH | {"benefit": "higher"}}, "whichever way"),
    "planned_events": ({"endpoint": DEATH | {"planned_events": 500}}, "planned size is left out"),
    "planned_control_events": ({"endpoint": BY_CONTROL}, "planned size is left out"),
    "allocation_ratio": ({"allocation_ratio": 0.5}, "allocation ratio is left out"),
    "futility_estimates": ({"futility_estimates": [None, 0.9]}, "futility estimates are left out"),
    "harm_p": ({"harm_p": 0.4}, None),
    "outcomes": ({"outcomes": [SCORE | {"harm_p": 0.01}]}, "stopping rules o"),
}


def test_every_field_of_a_plan_is_tried():
    # A name and a unit only describe. The measure and the patients choose the effect's form.
    others = {"endpoint", "name", "unit", "measure", "planned_patients"}
    assert {*Design.model_fields, *Endpoint.model_fields} - others == set(CHANGES)


def figures(statistician, name, design):
    """Each figure, with what it says of itself. H1 shows efficacy, so a multiplier matters."""
    trial = statistician.register(name, **design)
    for look in (1, 2, 3):
        if trial.decide("H1", look, z=9.876)["decision"] == "rejected":
            break
    ratio = 0.8 if design["endpoint"]["benefit"] == "lower" else 1.3
    trial.decide("H2", 1, estimate=ratio, standard_error=0.1789, events=130, events_control=70)
    arm = body(trial.get("arms/H2", hazard_ratio=ratio))
    sized, powered = size(trial, hazard_ratio=ratio, power=0.8), size(trial, hazard_ratio=ratio)
    platform = {"arms": 5, "null_share": 0.2, "effect": 0.4, "n_per_arm": 101, "entry_gap": 50}
    simulated = simulate(Scenario(design=design, runs=2000, **platform))
    return {
        "under_trend": (
            arm["conditional_power"]["under_trend"],
            arm["conditional_power"].get("note", ""),
        ),
        "under_effect": (
            arm["conditional_power"]["under_effect"],
            arm["conditional_power_assumes"],
        ),
        "estimate needed": ([each.get("boundary_estimate", 0) for each in arm["boundaries"]], ""),
        "size": (sized["sizes"][0]["events"], sized["assumes"]),
        "power": (powered["sizes"][0]["power"], powered["assumes"]),
        "simulated power": (simulated.power.mean, " ".join(simulated.notes)),
    }


# A size is the answer, and not the plan's. Futility is non-binding, so it moves no boundary.
# A look's standard error holds the allocation already.
NO_BEARING = {
    ("size", "planned_events"),
    ("size", "planned_control_events"),
    ("under_trend", "allocation_ratio"),
    ("estimate needed", "allocation_ratio"),
    *(
        ("estimate needed", rule)
        for rule in ("futility_p", "futility_by_look", "futility_estimates", "harm_p", "outcomes")
    ),
}


@pytest.mark.parametrize("field", CHANGES)
def test_a_figure_moves_with_a_field_or_says_that_it_leaves_it_out(statistician, field):
    change, words = CHANGES[field]
    before, after = figures(statistician, "a", BASE), figures(statistician, "b", BASE | change)
    for name, (value, says) in after.items():
        moves = value != pytest.approx(before[name][0], rel=1e-9)
        assert moves or (name, field) in NO_BEARING or (words and words in says), name


def test_the_simulator_says_how_it_took_the_effect(statistician):
    platform = {"arms": 3, "null_share": 0, "effect": 0.75, "n_per_arm": 50, "entry_gap": 0}
    question = {"design": BASE, "runs": 10, **platform}
    notes = " ".join(body(statistician.post("/v1/simulations", question))["notes"])
    assert "in standard deviations" in notes and "no hazard ratio" in notes


def test_the_allocation_is_the_requests_then_the_plans(statistician):
    trial = statistician.register(endpoint=DEATH, allocation_ratio=0.5)
    trial.decide("H1", 1, z=1.234, events=200, patients_treatment=300, patients_control=900)
    for query, ratio, words in (
        ({}, 0.5, "(the plan's)"),
        ({"allocation_ratio": 2}, 2, "as asked"),
    ):
        arm = body(trial.get("arms/H1", hazard_ratio=0.75, **query))
        expected = power_at_the_final(arm, -math.log(0.75) * math.sqrt(400 * ratio) / (1 + ratio))
        assert arm["conditional_power"]["under_effect"] == pytest.approx(expected)
        assert words in arm["conditional_power_assumes"]
    trial = statistician.register("new", arms=(), **AT_0_005 | {"looks": [1]}, allocation_ratio=0.5)
    each = ((norm.isf(0.005) + norm.isf(0.1)) / 0.3) ** 2
    for query, ratio, words in (
        ({}, 0.5, "(the plan's)"),
        ({"allocation_ratio": 1}, 1, "as asked"),
    ):
        found = size(trial, effect=0.3, power=0.9, **query)
        assert found["sizes"][0]["n_per_arm"] == pytest.approx(each * (1 + ratio))
        assert found["sizes"][0]["n_control"] == math.ceil(each * (1 + ratio) / ratio)
        assert words in found["assumes"]


def test_control_events_stand_for_more_in_all(statistician):
    design = {"endpoint": BY_CONTROL, "allocation_ratio": 0.5, "reassessable": True}
    trial = statistician.register(arms=["H1"], **design)
    trial.decide("H1", 1, z=1.234, events_control=125)
    # Risks of 0.6 on control and 1 - 0.4^0.75 on treatment.
    treated = 1 - 0.4**0.75
    common = {"event_probability": (0.5 * treated + 0.6) / 1.5}
    for query, events in (({}, 250 * 1.375), (common, 250 * (1 + 0.5 * treated / 0.6))):
        arm = body(trial.get("arms/H1", hazard_ratio=0.75, **query))
        expected = power_at_the_final(arm, -math.log(0.75) * math.sqrt(events * 0.5) / 1.5)
        assert arm["conditional_power"]["under_effect"] == pytest.approx(expected)
        assert "250 of the events are the control's" in arm["conditional_power_assumes"]
        sized = size(trial, hazard_ratio=0.75, **query)["sizes"][0]
        assert (sized["events"], sized["n_control_events"]) == (pytest.approx(events), 250)
    assert size(trial, treatment_rate=0.3, control_rate=0.4)["sizes"][0]["n_control"] == 625
    question = {"conditional_power": 0.8, "hazard_ratio": 0.75}
    answer = body(trial.post("arms/H1/reassess", question | {"events": 370}))
    assert answer["control_events"] == math.ceil(250 * answer["information_fraction"])
    assert answer["events"] is None and "control events)" in answer["explanation"]
    refused(trial.post("arms/H1/reassess", question | {"events": 250}), 422, "250 control events")


def simulated_power(boundaries, information, drift, stops, seen=(0, 0), planned=None):
    """By random walks. `stops` takes an interim's number, information and plain z. `planned` are
    the fractions, from that of `seen` on, which weigh the stages."""
    rng, runs = np.random.default_rng(7), 400_000
    steps = np.diff([seen[0], *information])
    weights = np.sqrt(np.diff(planned) / steps) if planned else np.ones(len(steps))
    score, weighted = (seen[1] * math.sqrt(t) for t in (seen[0], (planned or seen)[0]))
    is_open, won = np.ones(runs, bool), np.zeros(runs, bool)
    for at, (look, t, step) in enumerate(zip(boundaries, information, steps, strict=True)):
        gain = rng.normal(drift * step, math.sqrt(step), runs)
        score, weighted = score + gain, weighted + weights[at] * gain
        won |= is_open & (weighted >= look["boundary_z"] * math.sqrt(look["information_fraction"]))
        if at < len(steps) - 1:
            is_open &= ~won & ~stops(look["look"], t, score / math.sqrt(t))
    return pytest.approx(won.mean(), abs=0.003)


def hazard_stops(error, margin, limits, harm_p):
    def stops(look, t, z):
        ratio = margin * np.exp(-z * error / math.sqrt(t))
        harm = norm.sf(np.log(ratio) * math.sqrt(t) / error)
        return (ratio >= limits[look - 1]) | (harm <= harm_p)

    return stops


@pytest.mark.parametrize(
    ("margin", "limits", "harm_p"), [(1, [0.95, 0.8], 0.01), (1.4, [9, 9], 0.45)]
)
def test_power_follows_futility_estimates_and_harm(statistician, margin, limits, harm_p):
    rules = {"futility_estimates": limits, "harm_p": harm_p, "endpoint": DEATH | {"margin": margin}}
    trial = statistician.register(**AT_0_005, **rules)
    true, seen = 0.72 * margin**0.9, 0.85 * margin**0.4
    gain = math.log(margin / true)
    sized = size(trial, hazard_ratio=true, power=0.6)["sizes"][0]
    error = 2 / math.sqrt(sized["events"])
    stops = hazard_stops(error, margin, limits, harm_p)
    assert simulated_power(sized["boundaries"], [0.4, 0.7, 1], gain / error, stops) == 0.6

    z = trial.decide("H1", 1, estimate=seen, standard_error=0.17, events=160)["z"]
    arm = body(trial.get("arms/H1", hazard_ratio=true))
    for name, error, effect in (
        ("under_effect", 0.1, gain),
        ("under_trend", 0.17 * math.sqrt(0.4), math.log(margin / seen)),
    ):
        stops = hazard_stops(error, margin, limits, harm_p)
        expected = simulated_power(arm["boundaries"], [0.7, 1], effect / error, stops, (0.4, z))
        assert arm["conditional_power"][name] == expected
    assert "leaves out" not in arm["conditional_power_assumes"]


def test_a_reassessment_judges_the_plain_estimate(statistician):
    plan = {"endpoint": DEATH, "reassessable": True, "futility_estimates": [None, 0.82]}
    trial = statistician.register(**AT_0_005, **plan)
    z = trial.decide("H1", 1, estimate=0.85, standard_error=0.1414, events=200)["z"]
    question = {"conditional_power": 0.75, "hazard_ratio": 0.75}
    looks = body(trial.post("arms/H1/reassess", question))["looks"]
    course = looks, -math.log(0.75) / 0.1, hazard_stops(0.1, 1, [9, 0.82], 0), (0.5, z)
    assert simulated_power(trial.arm("H1")["boundaries"], *course, (0.4, 0.7, 1)) == 0.75


@pytest.mark.parametrize(
    ("measure", "limit", "question", "error"),
    [
        ("mean_difference", -2, {"effect": 0.3, "sd": 10}, 10 * math.sqrt(2 / 200)),
        ("risk_difference", -0.1, {}, math.sqrt(2 * 0.25 / 200)),
        ("risk_ratio", 0.8, {}, math.sqrt(2 / 200)),
        ("odds_ratio", 0.7, {}, math.sqrt(2 / 0.25 / 200)),
    ],
)
def test_a_threshold_is_placed_on_each_scale(statistician, measure, limit, question, error):
    question = (question or {"treatment_rate": 0.42, "control_rate": 0.58}) | {"n_per_arm": 200}
    endpoint = SCORE | {"measure": measure, "benefit": "lower"}
    trial = statistician.register(arms=(), endpoint=endpoint, futility_estimates=[limit])
    z = -(math.log(limit) if limit > 0 else limit) * math.sqrt(0.5) / error
    as_p = size(trial, **question, futility_estimates=None, futility_p=norm.sf(z))
    assert size(trial, **question)["sizes"][0]["power"] == pytest.approx(as_p["sizes"][0]["power"])


def test_a_rule_that_cannot_be_placed_or_passed_is_named(statistician):
    plan = {"endpoint": DEATH, "futility_estimates": [None, 0.7], "efficacy_from_look": 3}
    trial = statistician.register(**AT_0_005, **plan)
    refused(trial.post("sample-size", {"hazard_ratio": 0.75, "power": 0.8}), 422, "No size gives")
    assert "leaves out the futility estimates" in size(trial, effect=0.3, power=0.8)["assumes"]
    trial.decide("H1", 1, estimate=0.8, z=1.4)
    assert (
        "leaves out the futility estimates"
        in body(trial.get("arms/H1"))["conditional_power"]["note"]
    )
    assert "leaves out the futility estimates" in Reader(trial).page("arms/H1").text


@pytest.mark.parametrize("more", [{}, {"fixed_budget": {}}])
def test_the_simulator_stops_for_harm_as_for_the_same_futility(more):
    platform = {"arms": 4, "null_share": 0.5, "effect": 0.3, "n_per_arm": 40, "entry_gap": 9} | more
    harm, futility, neither = (
        simulate(Scenario(design=AT_0_005 | rule, runs=300, **platform))
        for rule in ({"harm_p": 0.25}, {"futility_p": 0.75}, {})
    )
    assert harm == futility != neither
