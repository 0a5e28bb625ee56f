"""The committee's agenda, its meetings, and their papers."""

import io

import pypdf
import pytest

from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, body, refused

WHY = {"reason": "Because."}


@pytest.fixture
def dmc(toy, member):
    for arm, p_value in (("H1", STRONG), ("H2", HOPELESS), ("H3", WEAK)):
        toy.decide(arm, 1, p_value)
    return member("dmc")


def statuses(trial):
    return [arm["status"] for arm in trial.levels()["arms"]]


def awaiting(trial):
    return [each["arm"] for each in body(trial.get("agenda"))["awaiting"]]


def tasks(trial):
    return {each["arm"]: each["task"] for each in body(trial.get("agenda"))["to_do"]}


def test_agreeing_to_stop_a_futile_arm_does_not_reopen_it(toy, dmc):
    assert awaiting(dmc) == ["H1", "H2", "H3"]
    body(dmc.meet(H1="stop_for_efficacy", H2="stop_for_futility", H3="stop_for_safety"), 201)
    assert (statuses(toy), awaiting(toy)) == (["rejected", "futile", "open"], [])
    assert tasks(toy) == {"H1": "release", "H2": "release", "H3": "withdraw"}
    for arm, action in (("H1", "release"), ("H3", "withdraw")):
        body(toy.act(arm, action), 201)
    assert tasks(toy) == {"H2": "release", "H3": "release"}
    assert "The arm H3 is withdrawn" in body(dmc.get("agenda"))["changes"][-1]
    assert b"H3: Stop for safety. Seen: stop_for_safety." in toy.export("csv")
    toy.assert_sound()


def test_continue_overrules_futility_once_however_often_it_is_sent(toy, dmc):
    assert [dmc.meet(H2="continue", H3="modify").status_code for _ in range(2)] == [201, 200]
    assert (statuses(toy), awaiting(toy), tasks(toy)) == (
        ["rejected", "open", "open"],
        ["H1"],
        {"H3": "modify"},
    )
    body(toy.act("H3", "replan", looks=[0.8, 1]), 201)
    toy.decide("H2", 2, WEAK)
    assert (awaiting(toy), tasks(toy)) == (["H1", "H2"], {})
    toy.assert_sound()


def test_a_corrected_result_awaits_again_but_a_corrected_note_does_not(toy, dmc):
    body(dmc.meet(H1="stop_for_efficacy", H2="stop_for_futility", H3="continue"), 201)
    body(toy.correct("H2", 1, note="A typo."), 201)
    assert awaiting(toy) == []
    body(toy.correct("H1", 1, p_value=WEAK), 201)
    assert awaiting(toy) == ["H1"]
    toy.assert_sound()


def test_a_meeting_answers_only_what_it_saw(toy, dmc):
    answer = body(dmc.meet(as_of=2, H1="stop_for_efficacy", H2="continue"), 201)
    assert "H2 have changed since entry 2" in answer["warnings"][0]
    assert (statuses(toy)[1], awaiting(toy)) == ("futile", ["H2", "H3"])
    toy.assert_sound()


def test_only_the_committee_records_a_meeting_and_only_a_sound_one(toy, dmc):
    refused(toy.meet(H1="continue"), 403, "statistician")
    refused(dmc.meet(H9="continue"), 422, "H9")
    refused(dmc.meet("2999-01-01", H1="continue"), 422, "future")
    twice = [{"arm": "H1", "recommendation": each, **WHY} for each in ("continue", "modify")]
    refused(
        dmc.post("meetings", {"date": "2026-03-16", "recommendations": twice}), 422, "give it one"
    )
    assert "no claim of efficacy" in body(dmc.meet(H3="stop_for_efficacy"), 201)["warnings"][0]


def test_a_retracted_meeting_takes_its_overruling_and_its_letter_with_it(toy, dmc, member):
    body(dmc.meet(H2="continue"), 201)
    body(toy.post("meetings/1/release", WHY), 201)
    body(dmc.post("meetings/1/retract", WHY), 201)
    assert statuses(toy)[1] == "futile" and "H2" in awaiting(toy)
    assert body(member("observer").get("letters")) == {"letters": [], "withdrawn": ["2026-03-16"]}
    refused(toy.post("meetings/1/release", WHY), 409, "retracted")
    body(dmc.meet(H2="continue"), 201)
    toy.assert_sound()


def test_a_meetings_report_is_the_same_whatever_happens_later(toy, dmc):
    body(dmc.meet(H2="continue"), 201)
    report = dmc.get("meetings/1/report").content
    body(toy.correct("H1", 1, p_value=WEAK), 201)
    assert toy.get("meetings/1/report").content == report
    first = pages_of(report)[0]
    assert "H2: continue. Reason: Seen: continue." in first and "Met the futility rule" in first
    reader = pypdf.PdfReader(io.BytesIO(report))
    assert (reader.metadata.title, reader.root_object["/Lang"]) == (
        "Closed report on A toy trial",
        "en",
    )
    assert "What matters" in [each.title for each in reader.outline if not isinstance(each, list)]


def test_observers_get_a_letter_only_while_it_is_released_and_it_holds_no_result(toy, dmc, member):
    observer = member("observer")
    body(dmc.meet("2026-01-05", H3="continue"), 201)
    body(dmc.meet(H2="continue", H1="stop_for_efficacy"), 201)
    refused(observer.get("letters/1"), 404)
    refused(observer.get("meetings/2/letter"), 403)
    body(dmc.post("meetings/2/release", WHY), 201)
    letter = observer.get("letters/1").content
    (page,) = pages_of(letter)
    assert letter == dmc.get("meetings/2/letter").content
    assert "Stop for efficacy" in page and "2026-03-16" in page
    assert not any(word in page for word in ("Seen", "futil", "0.", "entry"))
    body(dmc.post("meetings/2/retract-release", WHY), 201)
    refused(observer.get("letters/1"), 404)
    toy.assert_sound()


def test_the_same_meeting_overrules_again_once_its_overruling_was_taken_back(toy, dmc):
    body(dmc.meet(H2="continue"), 201)
    body(dmc.act("H2", "retract-overruling"), 201)
    body(dmc.meet(H2="continue"), 201)
    assert statuses(toy)[1] == "open"
    toy.assert_sound()


def test_a_meeting_recorded_late_does_not_undo_a_later_one(toy, dmc):
    body(dmc.meet("2026-05-01", H2="stop_for_safety", H3="modify"), 201)
    assert "check the date" in body(dmc.meet("2026-04-01", H2="continue"), 201)["warnings"][0]
    body(toy.act("H3", "amend", label="Only a name"), 201)
    assert (statuses(toy)[1], tasks(toy)) == ("futile", {"H2": "withdraw", "H3": "modify"})
    toy.assert_sound()
