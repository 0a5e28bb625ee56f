"""Spending time, looks that test no efficacy, futility by look, and reassessing a size."""

import itertools
import math

import pytest

from app.trial.registration.procedures import RULES
from tests.support.people import DEATH, TOY_DESIGN, body, refused

ALONE = {
    "alpha": 0.025,
    "betas": {"kind": "equal", "bound": 1},
    "spending": {"kind": "obrien_fleming"},
}


@pytest.fixture
def alone(statistician):
    return lambda **plan: statistician.register(arms=["A"], **ALONE | plan)


@pytest.mark.parametrize(
    ("kind", "reported", "boundary", "decision"),
    [
        ("observed", None, 0.00657, "rejected"),
        ("planned", None, 0.00381, "continue"),
        ("lesser", None, 0.00381, "continue"),
        ("reported", 0.6, 0.00381, "continue"),
    ],
)
def test_an_interim_spends_by_its_time(alone, kind, reported, boundary, decision):
    trial = alone(looks=[0.6, 1], spending_time=kind)
    decided = trial.decide("A", 1, 0.005, information_fraction=0.68, spending_time=reported)
    assert (decided["boundary_p"], decided["decision"]) == (
        pytest.approx(boundary, abs=5e-6),
        decision,
    )
    if decision == "continue":
        # gsDesign 3.9.0, with usTime.
        assert trial.arm("A")["boundaries"][0]["boundary_z"] == pytest.approx(1.9742938)
    trial.assert_sound()


def test_the_lesser_time_is_the_observed_one_at_an_early_look(alone):
    decided = alone(looks=[0.68, 1], spending_time="lesser").decide(
        "A", 1, z=1, information_fraction=0.6
    )
    assert decided["boundary_z"] == pytest.approx(2.6686301)


def test_a_reported_time_must_be_there_and_rise_and_only_where_it_is_planned(statistician, alone):
    trial = alone(looks=[0.3, 0.6, 1], spending_time="reported")
    refused(trial.send("A", 1, z=1), 422, "spending_time is required")
    refused(trial.send("A", 1, z=1, spending_time=1), 422, "below 1")
    body(trial.post("imports", content=b"arm,look,z,Spending time\nA,1,1,65%\n"), 201)
    refused(trial.send("A", 2, z=1, spending_time=0.6), 422, "above 0.65")
    assert trial.arm("A")["boundaries"][0]["boundary_z"] is not None
    refused(
        statistician.register("other").send("H1", 1, z=1, spending_time=0.3), 422, "leave it out"
    )


def test_a_look_that_tests_no_efficacy_cannot_reject_whenever_it_falls(statistician, alone):
    trial = alone(looks=[0.5, 0.75, 1], efficacy_from_look=2)
    first = trial.decide("A", 1, z=9, information_fraction=0.51)
    assert (first["decision"], first["boundary_p"]) == ("continue", 0)
    assert "tests efficacy only from look 2" in first["explanation"]
    without = statistician.register("without", ["A"], **ALONE, looks=[0.75, 1])
    found, expected = (
        [b["boundary_p"] for b in t.arm("A")["boundaries"]] for t in (trial, without)
    )
    assert found == pytest.approx(expected, rel=1e-12)


def test_each_interim_has_its_own_futility_threshold(alone):
    trial = alone(looks=[0.25, 0.5, 0.75, 1], futility_by_look=[0.7, None, 0.2])
    decisions = [
        trial.decide("A", look, p)["decision"] for look, p in ((1, 0.61), (2, 0.95), (3, 0.21))
    ]
    assert decisions == ["continue", "continue", "futile"]


def test_an_arms_own_futility_rule_replaces_the_designs(statistician):
    arms = [{"id": "A", "futility_by_look": [0.3]}, {"id": "B"}]
    trial = statistician.register(arms=arms, futility_p=0.5)
    assert [trial.decide(arm, 1, 0.41)["decision"] for arm in "AB"] == ["futile", "continue"]
    body(trial.post("arms", {"id": "C"}), 201)
    body(trial.act("C", "amend", futility_by_look=[None]), 201)
    assert trial.decide("C", 1, 0.91)["decision"] == "continue"
    trial.assert_sound()


def test_a_replan_keeps_each_looks_own_rules_or_asks_for_them(alone):
    plan = {"futility_by_look": [0.7, 0.5, 0.2], "efficacy_from_look": 3}
    trial = alone(looks=[0.25, 0.5, 0.75, 1], **plan)

    def rules(answer):
        return [(b.get("futility_p"), b["boundary_p"] > 0) for b in body(answer, 201)["boundaries"]]

    assert rules(trial.act("A", "replan", looks=[0.5, 0.75, 1])) == [
        (0.5, False),
        (0.2, True),
        (None, True),
    ]
    trial.decide("A", 1, 0.3)
    refused(trial.act("A", "replan", looks=[0.6, 0.8, 1]), 422, "give futility_by_look")
    restated = trial.act("A", "replan", looks=[0.6, 0.8, 1], futility_by_look=[None, 0.1])
    assert rules(restated) == [(None, True), (0.1, True), (None, True)]
    trial.assert_sound()


def test_a_replan_that_is_sent_twice_is_stored_once(toy):
    assert [toy.act("H1", "replan", looks=[0.7, 1]).status_code for _ in range(2)] == [201, 200]


@pytest.fixture
def adaptive(alone):
    trial = alone(alpha=0.005, reassessable=True, endpoint=DEATH | {"planned_events": 300})
    trial.decide("A", 1, z=1.6, events=140)
    return trial


def test_a_reassessment_gives_rpacts_size_and_stores_nothing(adaptive):
    answer = body(adaptive.post("arms/A/reassess", {"conditional_power": 0.8}))
    assert answer["information_fraction"] == pytest.approx(595.76888 / 300)
    assert (answer["events"], answer["reached"], len(adaptive.log())) == (596, True, 2)
    capped = body(
        adaptive.post("arms/A/reassess", {"conditional_power": 0.8, "max_information_fraction": 1})
    )
    assert (capped["reached"], capped["conditional_power"]) == (False, pytest.approx(0.36889404))
    same_as_trend = {"conditional_power": 0.8, "hazard_ratio": math.exp(-3.2 / math.sqrt(140))}
    assert body(adaptive.post("arms/A/reassess", same_as_trend))["size"] == pytest.approx(595.76888)


def test_the_weighted_statistic_decides_and_follows_a_correction(adaptive):
    refused(adaptive.act("A", "replan", looks=[0.8, 1]), 409, "planned weights")
    decided = adaptive.decide("A", 2, z=2.7, events=520)
    assert (decided["decision"], decided["weighted_z"]) == ("rejected", pytest.approx(2.6780143))
    assert body(adaptive.get("arms/A"))["final_inference"] is None
    # The plain z stays above the boundary, 2.578; the weighted one falls below it.
    (change,) = body(adaptive.correct("A", 1, z=1.2), 201)["changed_decisions"]
    assert (change["look"], change["new_decision"]) == (2, "retained")
    adaptive.assert_sound()


def test_an_arm_that_did_not_register_for_it_is_not_reassessed(toy):
    toy.decide("H1", 1, z=1.6)
    refused(toy.post("arms/H1/reassess", {"conditional_power": 0.8}), 409, "type I error")


PLANS = [
    *({"spending_time": kind} for kind in ("planned", "lesser", "reported")),
    {"efficacy_from_look": 2, "futility_by_look": [0.9, None]},
    {"reassessable": True, "efficacy_from_look": 3},
    {"reassessable": True, "spending_time": "lesser"},
]


@pytest.mark.parametrize("database", ["sqlite"])
@pytest.mark.parametrize("procedure", RULES)
def test_every_procedure_and_plan_works_throughout_or_is_refused_with_a_reason(
    statistician, procedure
):
    for number, plan in enumerate(PLANS):
        design = (
            TOY_DESIGN | {"procedure": procedure, "looks": [0.3, 0.6, 1], "endpoint": DEATH} | plan
        )
        if procedure == "LOND" or plan == PLANS[-1]:
            answer = statistician.post("/v1/trials", {"id": "no", "title": "T", "design": design})
            refused(answer, 422, "single look" if procedure == "LOND" else "spends as planned")
            continue
        trial = statistician.register(f"t{number}", "AB", **design)
        for arm in "AB":
            body(trial.post(f"arms/{arm}/start"), 201)
        for look, (arm, estimate) in itertools.product((1, 2, 3), (("B", 0.8712), ("A", 0.6013))):
            if trial.arm(arm)["status"] == "open":
                assert (
                    0
                    < body(trial.get(f"arms/{arm}", hazard_ratio=0.8))["conditional_power"][
                        "under_effect"
                    ]
                    < 1
                )
                events, time = (110, 250, 410)[look - 1], plan.get("spending_time") == "reported"
                sent = {"events": events, "spending_time": look / 3 if time else None}
                trial.decide(
                    arm, look, estimate=estimate, standard_error=2 / math.sqrt(events), **sent
                )
        assert [arm["status"] for arm in trial.levels()["arms"]] == ["rejected", "retained"]
        assert (
            body(trial.post("sample-size", {"hazard_ratio": 0.75, "power": 0.8}))["sizes"][0][
                "events"
            ]
            > 290
        )
        body(trial.correct("A", 1, estimate=0.7013), 201)
        trial.assert_sound()
