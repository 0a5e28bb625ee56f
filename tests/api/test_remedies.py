"""Each way back from a slip adds an entry, and is pointed out to auditors."""

import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from tests.support.people import DEATH, HOPELESS, STRONG, WEAK, body, refused


def flagged(trial):
    keys = read_public_keys(trial.get("/v1/signing-key").text)
    verdict = verify(trial.export().decode().split("\n"), keys)
    assert verdict.finding is None
    return [seq for seq, _ in verdict.flagged]


@pytest.mark.parametrize(("p_value", "status"), [(WEAK, "open"), (HOPELESS, "futile")])
def test_a_reinstated_arm_is_as_it_was(toy, p_value, status):
    toy.decide("H2", 1, p_value)
    before = toy.arm("H2")
    refused(toy.act("H2", "reinstate"), 409, "only a withdrawn arm")
    body(toy.act("H2", "withdraw"), 201)
    assert refused(toy.send("H2", 2, WEAK), 409, "reinstate it")["code"] == "arm_withdrawn"
    assert body(toy.act("H2", "reinstate"), 201)["status"] == status
    assert (toy.arm("H2"), flagged(toy)) == (before, [4])


def test_a_reinstatement_survives_a_correction_that_closes_the_arm_and_its_undoing(toy):
    toy.decide("H1", 1, WEAK)
    for action in ("withdraw", "reinstate"):
        body(toy.act("H1", action), 201)
    for p_value, status in ((STRONG, "rejected"), (WEAK, "open")):
        body(toy.correct("H1", 1, p_value=p_value), 201)
        assert toy.arm("H1")["status"] == status
    toy.assert_sound()


def test_a_retracted_release_leaves_observers_as_they_were(toy, member):
    observer = member("observer")
    before = body(observer.get())
    toy.decide("H1", 1, STRONG)
    refused(toy.act("H1", "retract-release"), 409)
    body(toy.act("H1", "release"), 201)
    assert "may have seen it" in body(toy.act("H1", "retract-release"), 201)["warnings"][0]
    assert (body(observer.get()), flagged(toy)) == (before, [5])


def test_an_overruling_can_be_taken_back_until_the_next_look(toy):
    toy.decide("H1", 1, HOPELESS)
    body(toy.act("H1", "overrule-futility"), 201)
    assert body(toy.act("H1", "retract-overruling"), 201)["status"] == "futile"
    body(toy.act("H1", "overrule-futility"), 201)
    toy.decide("H1", 2, WEAK)
    refused(toy.act("H1", "retract-overruling"), 409)
    assert flagged(toy) == [4]


def test_a_misspelt_name_or_title_is_amended(toy):
    body(toy.act("H1", "amend", label="Dexamethasone"), 201)
    refused(toy.act("H2", "amend", label="dexamethasone"), 409, "already names")
    imported = body(toy.post("imports", content=b"arm,look,z\nDexamethasone,1,1.2\n"), 201)
    assert imported["decisions"][0]["explanation"].startswith("Dexamethasone continues")
    title = {"title": "A better title", "reason": "Misspelt."}
    assert [toy.post("amend", title).status_code for _ in range(2)] == [201, 200]
    assert (body(toy.get())["title"], flagged(toy)) == ("A better title", [2, 4])


def test_a_wrong_plan_is_amended_only_before_the_first_look(toy):
    obrien_fleming = {"kind": "obrien_fleming"}
    body(toy.act("H1", "amend", spending=obrien_fleming, futility_p=None), 201)
    decided = toy.decide("H1", 1, HOPELESS)
    assert decided["decision"] == "continue" and decided["boundary_p"] < 0.001
    refused(toy.act("H1", "amend", futility_p=0.5), 409, "no longer change")
    assert flagged(toy) == [2]


def test_a_result_voided_by_mistake_goes_back_to_its_place(toy):
    toy.decide("H1", 1, STRONG)
    assert toy.decide("H2", 1, 0.0153)["decision"] == "rejected"
    before = toy.levels()
    body(toy.correct("H1", 1, void=True), 201)
    refused(
        toy.correct("H1", 1, accept=False, restore=True),
        409,
        "H2 look 1 from “Continue” to “Efficacy shown”",
    )
    body(toy.correct("H1", 1, restore=True), 201)
    assert (toy.levels() | {"seq": 3}, flagged(toy)) == (before, [6])
    refused(toy.correct("H1", 1, restore=True), 409, "no voided analysis")


def test_a_role_is_granted_and_revoked_with_a_reason(toy, admin):
    admin.add_user("ada")
    body(toy.request("PUT", "members/ada", {"role": "dmc", "reason": "Appointed."}))
    body(toy.request("DELETE", "members/ada", reason="Resigned."))
    assert [entry["data"]["reason"] for entry in toy.log()[1:]] == ["Appointed.", "Resigned."]
    toy.assert_sound()


def test_a_wrong_first_endpoint_is_mended_without_the_result_losing_its_place(toy):
    toy.decide("H1", 1, WEAK)
    body(toy.act("H1", "amend", endpoint=DEATH | {"benefit": "higher"}), 201)
    body(toy.correct("H1", 1, void=True), 201)
    body(toy.act("H1", "amend", endpoint=DEATH), 201)
    assert body(toy.correct("H1", 1, restore=True), 201)["corrected"]["seq"] == 2
    assert toy.arm("H1")["endpoint"]["benefit"] == "lower"
    toy.assert_sound()


def test_a_move_says_when_its_estimate_is_read_by_another_endpoint(statistician):
    days = {"name": "Days", "measure": "mean_difference", "benefit": "higher"}
    trial = statistician.register(arms=[{"id": "A", "endpoint": days}, "B"], endpoint=DEATH)
    trial.decide("B", 1, estimate=1.4012, standard_error=0.1203)
    assert "is now read as A's" in body(trial.correct("B", 1, to_arm="A"), 201)["warnings"][0]


def test_a_move_cannot_put_a_tested_look_before_untested_ones(statistician):
    trial = statistician.register(looks=[0.3, 0.6, 1])
    trial.decide("H1", 1, WEAK)
    body(trial.act("H2", "replan", looks=[0.5, 1], efficacy_from_look=2), 201)
    refused(trial.correct("H1", 1, to_arm="H2"), 409, "untested")
