"""Results on outcomes beside the endpoint."""

import csv
import io

import pytest

from tests.support.people import BLEEDING, DEATH, STRONG, WEAK, body, hr, refused

FAILURE = {
    "name": "Failure",
    "measure": "hazard_ratio",
    "benefit": "lower",
    "futility_estimates": [1.0, 0.92],
}
COMFORT = {"name": "Comfort", "measure": "mean_difference", "benefit": "higher"}


@pytest.fixture
def trial(admin):
    return admin.register(endpoint=DEATH, futility_p=0.5, outcomes=[FAILURE, BLEEDING, COMFORT])


def decided(trial, *result, **fields):
    found = body(trial.report(*result, **fields), 201)
    return found["decision"], found["status"]


def decisions(trial, arm):
    found = trial.outlook(arm)
    return [each["decision"] for each in found["outcome_results"]], found["status"]


def test_a_stage_meets_its_own_threshold_and_enters_no_figure(trial):
    before = trial.outlook("H1", hazard_ratio=0.75)
    assert decided(trial, "H1", "Failure", 1, **hr(0.5, events=300)) == ("continue", "open")
    assert decided(trial, "H1", "comfort", 1, z=-9) == (None, "open")
    after = trial.outlook("H1", hazard_ratio=0.75)
    assert after | {"outcome_results": []} == before
    assert trial.levels()["rejections"] == 0
    assert decided(trial, "H1", "Failure", 2, **hr(0.95)) == ("futile", "futile")
    refused(trial.send("H1", 1, WEAK), 409, "futile")
    body(trial.act("H1", "overrule-futility"), 201)
    assert decided(trial, "H1", "Failure", 3, **hr(1.5)) == ("continue", "open")
    assert trial.decide("H1", 1, WEAK)["look"] == 1
    trial.assert_sound()


def test_a_repeat_stores_nothing_and_other_slips_are_refused(trial):
    first = body(trial.report("H1", "Failure", 1, **hr(0.8)), 201)
    again = body(trial.report("H1", "Failure", 1, **hr(0.8, events=90)))
    assert again["seq"] == first["seq"] and "has no events" in again["warnings"][0]
    refused(trial.report("H1", "Failure", 1, **hr(0.7)), 409, "estimate 0.8", "next stage")
    refused(trial.report("H1", "Bleeding", 2, z=0), 409, "is stage 1")
    refused(trial.report("H1", "Death", 1, z=0), 422, "its endpoint")
    refused(trial.report("H1", "Pain", 1, z=0), 422, "'Failure'; 'Bleeding'")
    refused(trial.report("H1", "Failure", 2, z=1), 422, "estimate is required")
    refused(trial.report("H1", "Comfort", 1, z=1, information_fraction=0.5), 422, "spends no")
    refused(trial.report("H1", "Bleeding", 1, **hr(2.0, z=6.9)), 422, "points to harm")
    asked = {"outcome": "Bleeding", "stage": 1, "z": -4}
    assert body(trial.post("arms/H1/outcomes", asked, dry_run=True))["status"] == "harmful"
    assert len(trial.log()) == first["seq"]


def test_on_a_closed_arm_it_describes_until_a_correction_reopens_that(trial):
    trial.decide("H1", 1, STRONG)
    assert decided(trial, "H1", "Bleeding", 1, **hr(2.0)) == (None, "rejected")
    changed = body(trial.correct("H1", 1, p_value=WEAK), 201)["changed_decisions"]
    assert [(each.get("outcome"), each["new_decision"]) for each in changed] == [
        (None, "continue"),
        ("Bleeding", "harmful"),
    ]
    assert decisions(trial, "H1") == (["harmful"], "harmful")
    body(trial.correct("H1", 1, p_value=STRONG), 201)
    assert decisions(trial, "H1") == ([None], "rejected")
    trial.assert_sound()


def test_harm_that_came_while_the_arm_was_stopped_is_named_when_it_reopens(trial):
    trial.decide("H1", 1, 0.6)
    body(trial.act("H2", "withdraw"), 201)
    for arm, reopening in (("H1", "overrule-futility"), ("H2", "reinstate")):
        assert decided(trial, arm, "Bleeding", 1, z=-4)[0] is None
        assert "harm rule" in body(trial.act(arm, reopening), 201)["warnings"][0]
    trial.assert_sound()


def test_a_result_is_corrected_or_voided_and_a_changed_decision_needs_accepting(trial):
    decided(trial, "H1", "Failure", 1, **hr(1.08))
    decided(trial, "H1", "Failure", 2, **hr(0.8))
    named = {"outcome": "Failure", "stage": 1}
    problem = refused(trial.correct("H1", None, False, **named, estimate=0.801), 409, "stage 1")
    assert len(problem["changed_decisions"]) == 2
    done = body(trial.correct("H1", None, **named, estimate=0.801), 201)
    assert done["corrected_result"]["input"] == hr(0.801)
    assert decisions(trial, "H1") == (["continue", "continue"], "open")
    body(trial.correct("H1", None, **named, estimate=0.801))
    refused(trial.correct("H1", None, **named, void=True), 409, "later ones first")
    body(trial.correct("H1", None, outcome="Failure", stage=2, void=True), 201)
    assert decided(trial, "H1", "Failure", 2, **hr(0.95)) == ("futile", "futile")
    refused(trial.correct("H1", 1, **named, z=1), 422, "or else outcome")
    refused(trial.correct("H2", None, **named, z=1), 409, "no such result")
    trial.assert_sound()


def test_a_later_look_does_not_lift_harm_that_a_correction_puts_before_it(trial):
    decided(trial, "H1", "Bleeding", 1, z=2.9)
    trial.decide("H1", 1, WEAK)
    body(trial.correct("H1", None, outcome="Bleeding", stage=1, z=-2.9), 201)
    assert decisions(trial, "H1") == (["harmful"], "harmful")
    trial.assert_sound()


def test_an_outcome_can_be_added_later_but_not_changed_under_its_results(trial):
    trial.decide("H1", 1, WEAK)
    decided(trial, "H1", "Bleeding", 1, z=0.1)
    more = [BLEEDING, COMFORT | {"name": "Sleep"}]
    assert "driven by data" in body(trial.act("H1", "amend", outcomes=more), 201)["warnings"][0]
    refused(trial.act("H1", "amend", outcomes=[BLEEDING | {"harm_p": 0.001}]), 409, "keep that one")
    refused(trial.act("H1", "amend", outcomes=None), 409, "keep that one")
    body(trial.correct("H1", 1, p_value=STRONG), 201)
    trial.assert_sound()


def test_the_committee_is_told_of_harm_first_and_may_overrule_it(admin, trial):
    committee = trial.grant(admin.add_user("chair"), "dmc")
    trial.decide("H1", 1, STRONG)
    decided(trial, "H3", "Bleeding", 1, **hr(2.0))
    first = body(committee.get("agenda"))["awaiting"][0]
    assert (first["arm"], first["points_to_harm"]) == ("H3", True)
    assert "harm rule at stage 1 of Bleeding" in first["state"]
    assert "harm rule" in body(committee.meet(H3="continue"), 201)["warnings"][0]
    assert trial.arm("H3")["status"] == "open"
    body(committee.post("meetings/1/retract", {"reason": "Wrong arm."}), 201)
    assert trial.arm("H3")["status"] == "harmful"
    trial.assert_sound()


def test_the_exports_name_the_outcome_and_keep_it_out_of_the_endpoints_columns(trial):
    decided(trial, "H1", "Bleeding", 1, **hr(2.0123))
    row = list(csv.DictReader(io.StringIO(trial.export("csv").decode("utf-8-sig"))))[1]
    assert row["new"].startswith("(stage 1 of Bleeding) Harmful: risk ratio 2.0123")
    assert (row["estimate"], row["decision"], row["look"]) == ("", "", "")


@pytest.mark.parametrize(
    ("later", "figures", "status"), [("Failure", hr(0.8), "open"), ("Bleeding", hr(2.0), "harmful")]
)
def test_a_result_that_stands_after_a_corrected_stop_still_does_once_it_is_corrected(
    trial, later, figures, status
):
    stage = 2 if later == "Failure" else 1
    decided(trial, "H1", "Failure", 1, **hr(0.81))
    decided(trial, "H1", later, stage, **figures)
    body(trial.correct("H1", None, outcome="Failure", stage=1, estimate=1.08), 201)
    assert trial.arm("H1")["status"] == status
    done = body(trial.correct("H1", None, outcome=later, stage=stage, note="Checked."), 201)
    assert done["changed_decisions"] == [] and trial.arm("H1")["status"] == status
    trial.assert_sound()


@pytest.mark.parametrize("then", [0.7, STRONG])
def test_harm_is_listed_until_it_is_overruled_and_again_if_that_is_taken_back(trial, then):
    def listed(arm):
        return trial.outlook(arm)["harm_rules_met"]

    stopping = body(trial.report("H2", "Bleeding", 1, z=-4), 201)["seq"]
    body(trial.act("H1", "replan", looks=[0.3, 0.6, 1]), 201)
    trial.decide("H1", 1, 0.6)
    describing = body(trial.report("H1", "Bleeding", 1, z=-4), 201)["seq"]
    for arm, seq in (("H1", describing), ("H2", stopping)):
        for action in ("overrule-futility", "retract-overruling", "overrule-futility"):
            assert listed(arm) == ([seq] if action == "overrule-futility" else [])
            body(trial.act(arm, action), 201)
    trial.decide("H1", 2, then)
    assert listed("H1") == listed("H3") == []
    trial.assert_sound()
