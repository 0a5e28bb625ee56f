"""The committee's agenda, its meetings and their letters."""

import pytest

from tests.support.browsing import CONFIRM, Reader, errors_of, links_of, values_of
from tests.support.pdfs import pages_of
from tests.support.people import BLEEDING, HOPELESS, STRONG, WEAK, body

MEETING = "do/meeting"


@pytest.fixture
def committee(toy, member):
    toy.decide("H1", 1, HOPELESS)
    toy.decide("H2", 1, WEAK)
    return member("dmc")


def test_a_meeting_answers_the_agenda_and_leaves_the_statistician_a_task(toy, committee):
    reader = Reader(committee)
    agenda = reader.page().one(id="agenda")
    assert agenda.one("h2").text == "2 arms await a recommendation"
    typed = {"advice1": "stop_for_futility", "why1": "We agree."}
    typed |= {"advice2": "stop_for_safety", "why2": "Bleeding."}
    stored = reader.submit(links_of(agenda)["Record a meeting"], date="2026-03-16", **typed)
    assert (stored["date"], stored["as_of"]) == ("2026-03-16", 4)
    assert stored["recommendations"] == [
        {"arm": "H1", "recommendation": "stop_for_futility", "reason": "We agree."},
        {"arm": "H2", "recommendation": "stop_for_safety", "reason": "Bleeding."},
    ]
    assert [arm["status"] for arm in toy.levels()["arms"]] == ["futile", "open", "open"]
    assert "No arm awaits" in reader.page().one(id="agenda").text

    reader = Reader(toy)
    assert "recommended: stop for safety" in reader.page("arms/H2").one(id="to-do").text
    reader.submit(links_of(reader.page().one(id="to-do"))["Withdraw it"], reason="Safety.")
    assert toy.arm("H2")["status"] == "withdrawn"


def test_continuing_a_futile_arm_overrules_it_until_the_record_is_taken_back(toy, committee):
    reader = Reader(committee)
    page = reader.preview(MEETING, advice1="continue", why1="A late effect.")
    assert "H1 goes from “Futile” to “Open”" in page.text
    reader.press(page, CONFIRM)
    assert toy.arm("H1")["status"] == "open"
    reader.submit(links_of(reader.page("meetings"))["Take back this record"], reason="Wrong arm.")
    assert toy.arm("H1")["status"] == "futile"
    assert "taken back. Reason: Wrong arm." in reader.page("meetings").text


def test_a_result_that_comes_during_a_meeting_still_awaits_a_recommendation(toy, committee):
    reader = Reader(committee)
    form = reader.page(MEETING)
    toy.decide("H2", 2, WEAK)
    reader.press(reader.press(form, "Preview", advice2="continue", why2="No concern."), CONFIRM)
    assert toy.log()[-1]["data"]["as_of"] == 4
    assert "H2" in links_of(reader.page().one(id="agenda"))


def test_the_form_begins_with_the_arm_that_points_to_harm(toy, committee):
    toy.decide("H3", 1, z=-4.5)
    first = Reader(committee).page(MEETING).all("fieldset")[0]
    assert first.one("legend").text == "H3" and "points to harm" in first.text


def test_half_a_recommendation_is_pointed_out(committee):
    reader = Reader(committee)
    page = reader.preview(MEETING, 422, why1="We agree: stop this arm.", advice2="continue")
    assert errors_of(page) == {
        "advice1": "Choose a recommendation for H1.",
        "why2": "Give the reason for H2.",
    }
    assert values_of(page.one("main"))["why1"] == "We agree: stop this arm."
    assert "at least one arm" in reader.preview(MEETING, 422).one(role="alert").text
    page = reader.preview(MEETING, 422, advice2="continue", why2="No concern.", as_of="99")
    assert list(errors_of(page)) == ["as_of"]


def test_an_observer_has_a_letter_only_while_it_is_released(toy, committee, member):
    observer = member("observer")
    body(committee.meet(H1="stop_for_futility"), 201)

    def then_the_observer(link):
        reader = Reader(toy)
        reader.submit(links_of(reader.page("meetings"))[link], reason="The chair says so.")
        return Reader(observer)

    assert "2026-03-16" not in Reader(observer).page().text
    reader = then_the_observer("Release the letter")
    address = links_of(reader.page())["Letter of 2026-03-16 (PDF)"]
    (letter,) = pages_of(reader.get(address).content)
    assert "Stop for futility" in letter and "0.87" not in letter and "Seen:" not in letter
    reader = then_the_observer("Take back the letter's release")
    assert "2026-03-16" not in reader.page().text and reader.get(address).status_code == 404


def test_all_that_a_meeting_says_is_shown_and_comes_back_to_be_recorded_again(
    toy, committee, member
):
    observer, reader = member("observer"), Reader(committee)
    typed = {"advice2": "modify", "why2": "Closed why.", "sponsor2": "Halve the dose."}
    typed |= {"advice3": "pause", "why3": "Supply.", "advice": "modify", "why": "Closed too."}
    typed |= {"to_sponsor": "Open more sites.", "chair": "The chair", "attended": "One, MD\nTwo"}
    first = reader.submit(MEETING, date="2026-03-16", **typed)
    told = ["Halve the dose.", "Open more sites.", "Chair: The chair.", "Attended: One, MD; Two."]
    assert all(each in reader.page("meetings").text for each in [*told, "Closed too."])
    assert "resumes or stops them: H3." in reader.page().text
    assert "with changes. Reason: Closed too." in reader.page().one(id="whole-trial").text

    reader.submit("do/release-letter?meeting=1", reason="Approved.")
    letters = Reader(observer).page().one(id="letters").text
    assert all(each in letters for each in told) and "Closed" not in letters
    Reader(committee).submit("do/retract-meeting?meeting=1", reason="A slip.")
    assert "is now withdrawn" in Reader(observer).page().one(id="letters").text
    reader = Reader(committee)
    again = reader.submit(links_of(reader.page("meetings"))["Record it again"])
    assert again == first | {"meeting": 2}
    assert "Record it again" not in links_of(reader.page("meetings"))


@pytest.mark.parametrize("advice", ["continue", "resume"])
def test_going_on_with_a_harmful_arm_needs_its_own_tick(toy, committee, advice):
    body(toy.act("H3", "amend", outcomes=[BLEEDING]), 201)
    tick = f"despite-{body(toy.report('H3', 'Bleeding', 1, z=-3.1), 201)['seq']}"
    reader = Reader(committee)
    page = reader.preview(MEETING, 422, advice3=advice, why3="By chance.")
    assert list(errors_of(page)) == [tick]
    assert page.one(name="advice3").one(value=advice).text.endswith("overrule harm")
    reader.press(reader.press(page, "Preview", **{tick: "yes"}), CONFIRM)
    assert toy.arm("H3")["status"] == "open"


def test_the_date_of_a_retracted_meeting_takes_no_later_entry_unasked(toy, committee):
    body(committee.meet(H3="continue"), 201)
    toy.decide("H3", 1, HOPELESS)
    body(committee.post("meetings/1/retract", {"reason": "A slip."}), 201)
    reader = Reader(committee)
    page = reader.preview(MEETING, 422, date="2026-03-16", advice3="continue", why3="Go on.")
    assert "up to entry 4" in errors_of(page)["as_of"]
    assert "H3 goes from" in reader.press(page, "Preview", **{"after-4": "yes"}).text
    reader.press(reader.press(page, "Preview", as_of="4"), CONFIRM)
    assert toy.arm("H3")["status"] == "futile"


def test_a_closed_arm_can_be_advised_again_and_says_why_it_is_back(toy, committee):
    toy.decide("H3", 1, STRONG)
    body(committee.meet(H3="continue"), 201)
    reader = Reader(committee)
    assert reader.page(MEETING).one("summary").text == "H3 (closed)"
    reader.submit(MEETING, advice3="stop_for_efficacy", why3="On reflection.")
    body(toy.correct("H3", 1, p_value=WEAK), 201)
    assert "reopened it; it had been “Efficacy shown”" in reader.page().one(id="agenda").text


def test_a_task_is_closed_and_reopened_from_the_first_screen(toy, committee):
    body(committee.meet(H2="modify"), 201)
    reader = Reader(toy)
    for link, left in (("Close this task", 0), ("Reopen the task", 1)):
        reader.submit(links_of(reader.page().one(id="to-do"))[link], reason="By protocol.")
        assert len(body(toy.get("agenda"))["to_do"]) == left
