import pytest

from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


def test_overruling_futility_changes_no_boundary(toy, member):
    committee = member("dmc")
    refused(committee.act("H1", "overrule-futility"), 409, "only a futile arm")
    toy.decide("H1", 1, HOPELESS)
    toy.decide("H2", 1, WEAK)
    assert body(committee.act("H1", "overrule-futility"), 201)["status"] == "open"
    assert toy.arm("H1")["boundaries"] == toy.arm("H2")["boundaries"]
    assert toy.decide("H1", 2, STRONG)["decision"] == "rejected"
    toy.assert_sound()


def test_a_withdrawn_arms_beta_goes_to_no_other(toy):
    before = toy.arm("H2")
    assert body(toy.act("H1", "withdraw"), 201)["status"] == "withdrawn"
    assert toy.arm("H2") == before
    refused(toy.send("H1", 1, STRONG), 409, "withdrawn")
    refused(toy.act("H1", "withdraw"), 409)


def test_skipping_a_look(statistician):
    design = {"alpha": 0.025, "betas": {"kind": "equal", "bound": 1}, "looks": [1 / 3, 2 / 3, 1]}
    trial = statistician.register(arms=["A"], spending={"kind": "obrien_fleming"}, **design)
    refused(trial.send("A", 1, WEAK, information_fraction=2 / 3), 409, "replan")
    assert body(trial.act("A", "replan", looks=[2 / 3, 1]), 201)["warnings"] == []
    found = [trial.decide("A", look, WEAK)["boundary_p"] for look in ("interim", "final")]
    assert found == pytest.approx([0.00604838913, 0.0231370674], rel=1e-8)
    assert trial.log()[1]["data"]["after_first_look"] is False


def test_a_replan_after_the_first_look_is_flagged(toy):
    toy.decide("H1", 1, WEAK)
    refused(toy.act("H1", "replan", looks=[0.5, 1]), 422, "still to come")
    answer = body(toy.act("H1", "replan", looks=[0.75, 1]), 201)
    assert "driven by data" in answer["warnings"][0]
    assert [look["look"] for look in answer["boundaries"]] == [2, 3]
    assert toy.log()[-1]["data"]["after_first_look"] is True


@pytest.mark.parametrize("action", ["overrule-futility", "withdraw", "release", "replan"])
def test_each_needs_a_reason_and_a_known_arm(toy, action):
    looks = {"looks": [1]} if action == "replan" else {}
    refused(toy.post(f"arms/H1/{action}", looks), 422, "reason is required")
    refused(toy.act("H9", action, **looks), 404, "H9")


def test_an_open_arm_has_no_outcome_to_release(toy):
    refused(toy.act("H1", "release"), 409, "still open")
