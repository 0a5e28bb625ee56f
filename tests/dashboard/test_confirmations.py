"""A second statistician's way through the pages."""

import pytest

from tests.support.browsing import CONFIRM, Reader, form_with, hidden_fields, links_of, parsed
from tests.support.people import STRONG, WEAK, body, refused

FORM = "do/confirm?arm=H1&look=1"


@pytest.fixture
def second(admin, toy):
    body(toy.post("amend", {"confirmation": "required", "reason": "Our SOP."}), 201)
    toy.decide("H1", 1, WEAK)
    return toy.grant(admin.add_user("second"), "statistician")


def test_from_signing_in_to_the_receipt_the_first_figures_are_never_shown(toy, second):
    reader = Reader(second)
    landing = parsed(reader.client.get("/", follow_redirects=True))
    form = reader.page(links_of(landing.one(id="to-confirm"))["H1, look 1"])
    assert links_of(form)["Cancel"].endswith("/enter")
    preview = reader.press(form, "Preview", value="0.23451")
    assert "0.2345" not in str(landing) + str(form)
    assert "agree with" in reader.press(preview, CONFIRM).one(id="verdict").text
    sights = body(toy.get("access-log/first-sights"))["first_sights"]
    assert {each["record"]["user"] for each in sights} == {toy.name}
    assert not reader.page("enter").all(id="to-confirm")
    assert "nconfirmed" not in reader.page().text


def test_a_preview_is_the_same_whether_or_not_the_figures_agree(admin):
    second, found = admin.add_user("second"), []
    for name, first in (("agrees", WEAK), ("differs", STRONG)):
        trial = admin.register(name)
        trial.decide("H1", 1, first)
        page = Reader(trial.grant(second, "statistician")).preview(FORM, value=str(WEAK))
        carried = hidden_fields(form_with(page, CONFIRM))
        found.append((page.one("main").text, carried["foreseen"].removeprefix(name)))
    assert found[0] == found[1]


def test_what_is_unconfirmed_is_marked_and_a_disagreement_leads_the_platform(toy, second):
    reader = Reader(second)
    assert "unconfirmed" in reader.page().one(id="agenda").text
    assert "unconfirmed" in reader.page("arms/H1").one("h1").text
    choices = reader.page(links_of(reader.page())["Confirm a result"])
    preview = reader.preview(links_of(choices)["H1, look 1"], value="0.4")
    assert "disagree with" in reader.press(preview, CONFIRM).one(id="verdict").text
    notice = reader.page().one(**{"class": "notice pending bad"})
    assert notice.text == "A second statistician disagrees with: look 1 of H1."
    assert "disagreed" in reader.page("enter").one(id="to-confirm").text


def test_nobody_is_offered_their_own_result(toy, second):
    reader = Reader(toy)
    assert "Confirm a result" not in links_of(reader.page())
    assert not reader.page("enter").all(id="to-confirm")
    assert "your own" in reader.page(FORM, 409).text
    assert "No result waits" in reader.page("do/confirm", 404).text


def test_a_colleagues_look_that_is_entered_again_points_to_confirming(toy, second):
    same, other = ({"arm": "H1", "look": 1, "p_value": p} for p in (WEAK, 0.234512))
    assert "as a confirmation" in body(second.post("analyses", same))["warnings"][-1]
    refused(second.post("analyses", other), 409, "as a confirmation")
    assert "confirmation" not in toy.post("analyses", other).text
    reader, typed = Reader(second), {"arm": "H1", "look": "1", "value": "0.3"}
    page = reader.press(reader.page("enter"), "Preview the decision", 409, **typed)
    assert "H1: Confirm a result" in links_of(page.one(role="alert"))


def test_a_task_to_release_waits_for_the_confirmation(toy, second, member):
    toy.decide("H2", 1, STRONG)
    body(member("dmc").meet(H2="stop_for_efficacy"), 201)

    def offered(person):
        return [*links_of(Reader(person).page().one(id="to-do"))]

    assert offered(toy) == ["Close this task"]
    assert offered(second) == ["Confirm a result", "Close this task"]
    body(second.confirm("H2", 1, p_value=STRONG), 201)
    assert offered(toy) == ["Release its outcome", "Close this task"]


def test_a_trial_can_require_it_from_its_registration_and_cease_to(reader):
    preview = reader.preview("/register", title="New", id="new", confirmation="required")
    assert "second statistician's confirmation" in preview.text
    reader.press(preview, CONFIRM)
    assert body(reader.person.get("/v1/trials/new"))["confirmation"] == "required"
    off = reader.preview("/trials/new/do/confirmation", confirmation="", reason="No staff.")
    assert "without a second statistician" in off.text
