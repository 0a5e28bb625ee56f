"""The data that come after an arm has stopped."""

import pytest

from tests.support.people import DEATH, body, hr, refused


@pytest.fixture
def stopped(admin):
    """At level 0.005, H1 continues at 180 of 600 events, and shows efficacy at 360."""
    trial = admin.register(
        alpha=0.015, looks=[0.3, 0.6, 1], endpoint=DEATH | {"planned_events": 600}, futility_p=0.5
    )
    trial.decide("H1", 1, **hr(0.8, 0.149, events=180))
    assert trial.decide("H1", 2, **hr(0.7, 0.1054, events=360))["decision"] == "rejected"
    return trial


def test_the_adjusted_inference_matches_separate_integration(stopped):
    before = stopped.levels()["arms"], stopped.outlook("H1")["final_inference"]
    done = body(stopped.follow_up("H1", **hr(0.74, 0.0976, events=420)), 201)
    arm = stopped.outlook("H1")
    found = arm["follow_up_inference"]
    assert [found["p_value"], found["estimate"], *found["ci"]] == pytest.approx(
        [0.002897653, 0.7447630, 0.6133424, 0.9118496], rel=3e-7
    )
    assert done["follow_up_inference"] == found and done["warnings"] == []
    assert (stopped.levels()["arms"], arm["final_inference"]) == before
    stopped.assert_sound()


def test_a_result_for_a_closed_arm_is_pointed_there(stopped):
    for look in (2, 3, 4):
        answer = stopped.send("H1", look, **hr(0.74, events=420))
        assert "follow-up" in answer.json()["detail"]
    refused(stopped.follow_up("H2", z=1), 409, "is open", "a look")


def test_weaker_data_are_called_so_and_change_nothing(stopped):
    done = body(stopped.follow_up("H1", **hr(0.85, 0.09, events=500)), 201)
    assert done["weaker_than_boundary"] and "weaker than the boundary" in done["warnings"][0]
    assert done["status"] == "rejected"
    assert body(stopped.follow_up("H1", **hr(0.85, 0.09, events=500)))["seq"] == done["seq"]


@pytest.mark.parametrize("size", [{}, {"events": 359}])
def test_without_more_information_there_is_no_inference(stopped, size):
    body(stopped.follow_up("H1", **hr(0.74, events=420)), 201)
    assert body(stopped.follow_up("H1", **hr(0.75, **size)), 201)["follow_up_inference"] is None
    body(stopped.correct("H1", None, False, follow_up=2, void=True), 201)
    assert stopped.outlook("H1")["follow_up_inference"]["estimate"] < 0.75
    stopped.assert_sound()


def test_a_correction_moves_the_inference_and_no_decision(stopped):
    old = body(stopped.follow_up("H1", **hr(0.47, 0.0976, events=420)), 201)
    done = body(stopped.correct("H1", None, False, follow_up=1, estimate=0.74), 201)
    assert done["changed_decisions"] == [] and done["corrected_result"]["seq"] == old["seq"]
    found = stopped.outlook("H1")["follow_up_inference"]
    assert found["estimate"] == pytest.approx(0.7447630)
    stopped.assert_sound()


def test_once_the_arm_has_reopened_its_old_follow_up_is_kept_but_not_used(stopped):
    body(stopped.follow_up("H1", **hr(0.74, events=420)), 201)
    body(stopped.correct("H1", 2, estimate=0.87), 201)
    assert stopped.outlook("H1")["follow_up_inference"] is None
    stopped.decide("H1", 3, **hr(0.9, events=400))
    arm = stopped.outlook("H1")
    assert (len(arm["follow_ups"]), arm["follow_up_inference"]) == (1, None)
    stopped.assert_sound()


def test_a_futile_or_withdrawn_arm_takes_one_without_inference(stopped):
    stopped.decide("H2", 1, **hr(1.1, 0.149, events=180))
    body(stopped.act("H3", "withdraw"), 201)
    for arm, status in (("H2", "futile"), ("H3", "withdrawn")):
        done = body(stopped.follow_up(arm, **hr(0.5, 0.14, events=200)), 201)
        assert (done["status"], done["follow_up_inference"]) == (status, None)
    stopped.assert_sound()
