"""Harm, and futility as an effect, at an arm's own looks."""

import pytest

from tests.support.people import BLEEDING, DEATH, STRONG, TOY_DESIGN, body, hr, refused

SCORE = {"name": "Score", "measure": "mean_difference", "benefit": "higher"}
THREE = [0.3, 0.6, 1]


@pytest.mark.parametrize(
    ("result", "decision"),
    [
        ({"p_value": STRONG}, "rejected"),
        ({"p_value": 0.4}, "continue"),
        ({"p_value": 0.9899}, "futile"),
        ({"p_value": 0.99}, "harmful"),
        ({"p_value": 1}, "harmful"),
        ({"z": -2.3263}, "futile"),
        ({"z": -2.3264}, "harmful"),
        ({"p_value_two_sided": 0.02, "direction": "harm"}, "harmful"),
        (hr(1.27), "harmful"),
        (hr(1.26), "futile"),
    ],
)
def test_efficacy_comes_first_then_harm_then_futility(admin, result, decision):
    trial = admin.register(endpoint=DEATH, futility_p=0.5, harm_p=0.01)
    made = trial.decide("H1", 1, **result)
    assert (made["decision"], made["harm_p"]) == (decision, 0.01)
    assert trial.arm("H1")["status"] == decision.replace("continue", "open")
    assert ("meets the harm rule" in made["explanation"]) == (decision == "harmful")
    trial.assert_sound()


def test_the_rules_move_no_boundary_and_an_unused_one_is_not_stored(admin):
    plain = admin.register("plain", endpoint=DEATH)
    ruled = admin.register("ruled", endpoint=DEATH, harm_p=0.1, futility_estimates=[1])
    first, second = (each.decide("H1", 1, **hr(0.9)) for each in (plain, ruled))
    assert first["boundary_p"] == second["boundary_p"]
    assert not {"harm_p", "futility_estimate"} & first.keys()
    assert b"harm_p" not in plain.export() and b"outcomes" not in plain.export()


def test_a_final_is_never_harmful_but_says_so(admin):
    made = admin.register(looks=[1], harm_p=0.1).decide("H1", 1, z=-1.5)
    assert made["decision"] == "retained"
    assert "p for harm, 0.0668, is at or below the harm threshold 0.1" in made["explanation"]


def test_under_a_margin_harm_is_measured_from_no_effect(admin):
    trial = admin.register(endpoint=DEATH | {"margin": 1.5}, harm_p=0.01)
    refused(trial.send("H1", 1, 0.3), 422, "estimate is required", "from no effect")
    assert trial.decide("H1", 1, **hr(1.3))["decision"] == "harmful"
    both = trial.decide("H2", 1, **hr(1.2, 0.05))
    assert both["decision"] == "rejected" and "harm threshold" in both["explanation"]


@pytest.mark.parametrize(
    ("endpoint", "threshold", "futile", "goes_on"),
    [(DEATH, 0.92, (0.92, 0.99), 0.9199), (SCORE, 0, (0, -0.01), 0.001)],
)
def test_an_estimate_no_better_than_the_threshold_is_futile(
    admin, endpoint, threshold, futile, goes_on
):
    trial = admin.register(endpoint=endpoint, looks=THREE, futility_estimates=[threshold, None])
    refused(trial.send("H1", 1, 0.3), 422, "estimate is required")
    at, beyond = (trial.decide(a, 1, **hr(x)) for a, x in zip(("H1", "H2"), futile, strict=True))
    assert (at["decision"], beyond["decision"]) == ("futile", "futile")
    assert any("rounding" in warning for warning in at["warnings"])
    assert trial.decide("H3", 1, **hr(goes_on))["decision"] == "continue"
    assert trial.decide("H3", 2, 0.9)["decision"] == "continue"
    trial.assert_sound()


@pytest.mark.parametrize(
    ("design", "arm", "words"),
    [
        ({"futility_estimates": [1]}, {}, "needs an endpoint"),
        ({"endpoint": DEATH, "futility_estimates": [1, 1]}, {}, "has 2 items"),
        ({"endpoint": DEATH, "futility_estimates": [-0.1]}, {}, "not its logarithm"),
        ({"endpoint": DEATH, "futility_estimates": [1]}, {"endpoint": SCORE}, "give its own"),
        ({"endpoint": DEATH, "futility_estimates": [1]}, {"endpoint": None}, "needs an endpoint"),
        ({"harm_p": 0.99}, {}, "harm_p"),
        ({"outcomes": [BLEEDING, BLEEDING | {"name": "bleeding "}]}, {}, "two outcomes"),
        ({"endpoint": DEATH}, {"outcomes": [BLEEDING | {"name": "death"}]}, "is the endpoint"),
        ({"outcomes": [BLEEDING | {"futility_estimates": [0]}]}, {}, "above 0"),
    ],
)
def test_a_plan_that_cannot_work_is_refused_at_registration(admin, design, arm, words):
    asked = {"id": "t", "title": "T", "design": TOY_DESIGN | design, "arms": [{"id": "A"} | arm]}
    refused(admin.post("/v1/trials", asked), 422, words)


def test_an_amended_endpoint_does_not_inherit_thresholds_of_another_scale(admin):
    trial = admin.register(endpoint=DEATH, futility_estimates=[1])
    refused(trial.act("H1", "amend", endpoint=SCORE), 422, "give its own futility_estimates")
    body(trial.act("H1", "amend", endpoint=SCORE, futility_estimates=[1]), 201)
    trial.assert_sound()


def test_a_replan_carries_the_estimates_over_or_asks_for_them(admin):
    trial = admin.register(endpoint=DEATH, looks=THREE, futility_estimates=[1.1, 0.9])
    body(trial.act("H1", "replan", looks=[0.6, 1]), 201)
    assert trial.decide("H1", 1, **hr(0.95))["futility_estimate"] == 0.9
    trial.decide("H2", 1, **hr(0.95))
    refused(trial.act("H2", "replan", looks=[0.5, 0.7, 1]), 422, "give futility_estimates")
    body(trial.act("H2", "replan", looks=[0.5, 0.7, 1], futility_estimates=[None, 0.85]), 201)
    assert trial.decide("H2", 2, **hr(0.99))["decision"] == "continue"
    assert trial.decide("H2", 3, **hr(0.9))["decision"] == "futile"
    trial.assert_sound()


def test_overruling_harm_is_pointed_out_and_can_be_taken_back(admin):
    trial = admin.register(harm_p=0.01)
    trial.decide("H1", 1, z=-3)
    assert refused(trial.send("H1", 2, z=0), 409, "harmful", "follow-up")["code"] == "arm_harmful"
    done = body(trial.act("H1", "overrule-futility"), 201)
    assert done["status"] == "open" and "harm rule" in done["warnings"][0]
    assert [seq for seq, flag in trial.verdict().flagged if "harm rule" in flag] == [done["seq"]]
    assert body(trial.act("H1", "retract-overruling"), 201)["status"] == "harmful"
    body(trial.act("H1", "withdraw"), 201)
    assert body(trial.act("H1", "reinstate"), 201)["status"] == "harmful"
    trial.assert_sound()


def test_an_overruling_of_futility_does_not_cover_harm_that_a_correction_brings(admin):
    trial = admin.register(futility_p=0.5, harm_p=0.01)
    trial.decide("H1", 1, z=-0.3)
    body(trial.act("H1", "overrule-futility"), 201)
    body(trial.correct("H1", 1, z=-3.0), 201)
    assert trial.arm("H1")["status"] == "harmful"
    body(trial.correct("H1", 1, z=-0.3), 201)
    assert trial.arm("H1")["status"] == "open"
    trial.assert_sound()
