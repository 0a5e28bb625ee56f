"""The committee's record, once something has followed a meeting."""

import pytest

from tests.support.people import BLEEDING, DEATH, HOPELESS, STRONG, WEAK, body, refused

WHY = {"reason": "Recorded wrongly."}


@pytest.fixture
def trial(admin):
    return admin.register(futility_p=0.5, looks=[0.3, 0.6, 1])


@pytest.fixture
def chair(admin, trial):
    return trial.grant(admin.add_user("chair"), "dmc")


def lists(trial):
    agenda = body(trial.get("agenda"))
    return [a["arm"] for a in agenda["awaiting"]], [(t["arm"], t["task"]) for t in agenda["to_do"]]


def test_an_overruling_lasts_while_any_meeting_in_force_advises_it(trial, chair):
    trial.decide("H1", 1, HOPELESS)
    body(chair.meet("2026-03-01", H1="continue"), 201)
    body(chair.meet("2026-04-01", H1="continue"), 201)
    assert "stays in force" in body(chair.post("meetings/1/retract", WHY), 201)["warnings"][0]
    assert (trial.arm("H1")["status"], lists(trial)) == ("open", ([], []))
    body(chair.post("meetings/2/retract", WHY), 201)
    assert (trial.arm("H1")["status"], lists(trial)) == ("futile", (["H1"], []))
    trial.assert_sound()


def test_an_overruling_that_a_look_has_built_on_stays_and_says_so(trial, chair):
    trial.decide("H1", 1, HOPELESS)
    body(chair.meet(H1="continue"), 201)
    trial.decide("H1", 2, WEAK)
    warning = body(chair.post("meetings/1/retract", WHY), 201)["warnings"][0]
    assert "stays in force" in warning and "withdraw it" in warning


def test_a_futile_arm_that_was_told_to_go_on_awaits_the_committee(trial, chair):
    trial.decide("H1", 1, HOPELESS)
    body(chair.meet(H1="continue"), 201)
    body(trial.act("H1", "retract-overruling"), 201)
    assert lists(trial) == (["H1"], [])


def test_a_stop_that_is_overtaken_orders_nothing_unless_it_was_for_safety(trial, chair):
    for arm, p in (("H1", STRONG), ("H2", HOPELESS), ("H3", STRONG)):
        trial.decide(arm, 1, p)
    body(chair.meet(H1="stop_for_efficacy", H2="stop_for_futility", H3="stop_for_safety"), 201)
    body(trial.correct("H1", 1, p_value=WEAK), 201)
    body(trial.correct("H3", 1, void=True), 201)
    body(chair.act("H2", "overrule-futility"), 201)
    assert lists(trial) == (["H1", "H2", "H3"], [("H3", "withdraw")])
    state = body(trial.get("agenda"))["awaiting"][0]["state"]
    assert "reopened it; it had been “Efficacy shown”" in state
    body(chair.act("H2", "retract-overruling"), 201)
    assert ("H2", "release") in lists(trial)[1]


def test_a_stop_is_overtaken_by_the_overruling_of_a_rule_that_it_never_saw(trial, chair):
    body(chair.meet(H1="stop_for_futility", H2="stop_for_safety"), 201)
    for arm in ("H1", "H2"):
        trial.decide(arm, 1, HOPELESS)
        body(chair.act(arm, "overrule-futility"), 201)
        trial.decide(arm, 2, WEAK)
    assert lists(trial) == (["H1", "H2"], [("H2", "withdraw")])


def test_harm_that_a_correction_brings_or_takes_away_awaits_the_committee(trial, chair):
    for arm, p in (("H1", WEAK), ("H2", 0.9991)):
        body(trial.act(arm, "amend", outcomes=[BLEEDING]), 201)
        trial.decide(arm, 1, HOPELESS)
        body(chair.act(arm, "overrule-futility"), 201)
        body(trial.report(arm, "Bleeding", 1, p_value=p), 201)
    body(chair.act("H1", "retract-overruling"), 201)
    body(chair.meet(H1="stop_for_futility", H2="stop_for_safety"), 201)
    for arm, p in (("H1", 0.9991), ("H2", WEAK)):
        body(trial.correct(arm, None, outcome="Bleeding", stage=1, p_value=p), 201)
    assert lists(trial) == (["H1", "H2"], [("H1", "release")])


def test_a_stop_does_not_answer_a_look_from_after_its_day(trial, chair):
    trial.decide("H1", 1, HOPELESS, analysis_date="2026-06-01")
    body(chair.meet("2026-03-16", H1="stop_for_futility"), 201)
    assert lists(trial)[0] == ["H1"]


def test_a_task_is_closed_with_a_reason_and_can_be_reopened(trial, chair):
    body(trial.act("H1", "amend", reassessable=True), 201)
    trial.decide("H1", 1, WEAK)
    assert "does not say which" in body(chair.meet(H1="modify"), 201)["warnings"][0]
    body(trial.act("H1", "close-task"), 201)
    assert lists(trial) == ([], [])
    refused(trial.act("H1", "close-task"), 409, "no task")
    body(trial.act("H1", "reopen-task"), 201)
    assert lists(trial) == ([], [("H1", "modify")])
    trial.assert_sound()


def test_a_meeting_overrules_no_result_from_after_its_day(trial, chair):
    trial.decide("H1", 1, WEAK, analysis_date="2026-03-01")
    seen = trial.levels()["seq"]
    trial.decide("H1", 2, 0.999, analysis_date="2026-06-01")
    refused(chair.meet("2026-03-16", H1="continue"), 409, "2026-06-01", "as_of")
    body(chair.meet("2026-03-16", seen, H1="continue"), 201)
    assert (trial.arm("H1")["status"], lists(trial)[0]) == ("futile", ["H1"])


def test_a_paused_arm_is_listed_until_it_is_resumed(trial, chair):
    trial.decide("H1", 1, HOPELESS)
    body(chair.meet(H1="pause", H2="pause"), 201)
    assert (body(trial.get("agenda"))["paused"], lists(trial)) == (["H1", "H2"], ([], []))
    body(chair.meet("2026-04-01", H1="resume"), 201)
    assert (body(trial.get("agenda"))["paused"], trial.arm("H1")["status"]) == (["H2"], "open")
    trial.assert_sound()


def test_data_that_run_on_after_an_advised_stop_need_no_advice_unless_they_are_weaker(trial, chair):
    body(trial.act("H1", "amend", endpoint=DEATH), 201)
    trial.decide("H1", 1, STRONG)
    body(chair.meet(H1="stop_for_efficacy"), 201)
    body(trial.follow_up("H1", z=4.1), 201)
    assert lists(trial)[0] == []
    body(trial.follow_up("H1", z=1.1), 201)
    assert lists(trial)[0] == ["H1"]


def test_a_released_letter_holds_what_was_said_and_never_changes(admin, trial, chair):
    observer = trial.grant(admin.add_user("sponsor"), "observer")
    advice = {
        "arm": "H1",
        "recommendation": "modify",
        "reason": "Secret.",
        "to_sponsor": "Halve it.",
    }
    whole = {"recommendation": "continue", "reason": "Secret."}
    said = {"to_sponsor": "Recruit faster.", "chair": "The chair", "attended": ["One", "Two"]}
    asked = {"date": "2026-03-16", "recommendations": [advice], "for_the_trial": whole, **said}
    body(chair.post("meetings", asked), 201)
    body(chair.post("meetings", asked))
    body(chair.post("meetings/1/release", WHY), 201)
    first = observer.get("letters").text, observer.get("letters/1").content
    assert all(text in first[0] for text in ("Halve it.", "Recruit faster.", "The chair", "Two"))
    assert "Secret" not in first[0]
    body(trial.act("H1", "amend", label="Renamed"), 201)
    body(trial.post("amend", {"title": "Renamed", **WHY}), 201)
    assert (observer.get("letters").text, observer.get("letters/1").content) == first
    assert "tell the sponsor" in body(chair.post("meetings/1/retract", WHY), 201)["warnings"][0]
    assert body(observer.get("letters")) == {"letters": [], "withdrawn": ["2026-03-16"]}
    trial.assert_sound()
