"""A result counts as seen only once it has been shown."""

from dataclasses import replace

import pytest

from app.reports.committee import closed_report
from app.service.evidence import recording
from tests.support.browsing import Reader, rows_of
from tests.support.people import BLEEDING, HOPELESS, STRONG, WEAK, body


def seen_by(toy, person):
    sights = body(toy.get("access-log/first-sights"))["first_sights"]
    return [
        (s["arm"], s["seq"], s["certain"]) for s in sights if s["record"]["user"] == person.name
    ]


@pytest.fixture
def reader(admin, toy):
    """Signing in leads to the platform's page, so it comes before the results."""
    return Reader(toy.grant(admin.add_user("chair"), "dmc"))


@pytest.fixture
def chair(toy, reader):
    toy.decide("H1", 1, WEAK)
    toy.decide("H2", 1, WEAK)
    return reader.person


def test_a_receipt_or_another_arms_page_is_no_sight(toy, chair, reader):
    for path in ("receipt", "meetings", "arms/H3", "sample-size", "access-log", "log?arm=H3"):
        assert reader.get(path).status_code == 200
    assert seen_by(toy, chair) == []
    reader.page("arms/H2")
    assert seen_by(toy, chair) == [("H2", 4, True)]
    reader.page(as_of=3)
    assert seen_by(toy, chair) == [("H1", 3, True), ("H2", 4, True)]
    records = toy.accesses()
    reader.page("arms/H2")
    reader.page()
    assert toy.accesses() == records
    assert toy.verdict("access-log/export").finding is None


def test_a_corrected_result_has_its_own_row(toy, chair):
    body(toy.correct("H2", 1, p_value=STRONG), 201)
    chair.levels()
    assert seen_by(toy, chair) == [("H1", 3, True), ("H2", 5, True)]
    chair.export()
    assert seen_by(toy, chair) == [("H1", 3, True), ("H2", 4, True), ("H2", 5, True)]
    assert "as corrected in entry 5" in Reader(toy).page("access-log").text


def test_the_levels_are_a_sight_even_after_a_receipt_of_the_same_state(toy, chair):
    toy.levels()
    body(chair.get("checkpoint"))
    chair.levels()
    assert len(seen_by(toy, chair)) == 2


def test_filtering_by_a_person_keeps_those_who_saw_it_before_them(toy, chair):
    chair.levels()
    first, _ = rows_of(Reader(toy).page("access-log", user="chair").one(id="first-sights"))
    assert 0 < first[1].index(toy.name) < first[1].index("chair")


def test_a_record_that_does_not_say_what_it_showed_is_only_a_chance(
    toy, chair, reader, monkeypatch
):
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(recording, "_news", lambda *_: None)
        body(chair.get("checkpoint"))
    reader.page("arms/H1")
    assert seen_by(toy, chair) == [("H1", 3, False), ("H1", 3, True), ("H2", 4, False)]
    assert Reader(toy).page("access-log").text.count("chair (dmc, issued by root) could have") == 2


def test_a_read_through_an_invitation_names_who_sent_it(admin, toy, chair):
    path = body(admin.post("/v1/invitations", {"name": "chair"}), 201)["path"]
    reader = Reader(admin)
    token = reader.press(reader.page(path), "Accept, and show my token").one(id="secret").text
    replace(chair, token=token).levels()
    sights = Reader(toy).page("access-log").one(id="first-sights")
    assert "chair (dmc, invited by root)" in sights.text


@pytest.mark.parametrize("path", ["", "arms/H2", "report?kind=closed"])
def test_a_voided_result_that_a_page_still_tells_is_seen(toy, chair, reader, path):
    body(toy.correct("H2", 1, void=True), 201)
    assert reader.get(path).status_code == 200
    assert ("H2", 4, True) in seen_by(toy, chair)


def test_a_result_that_came_after_a_form_was_drawn_is_not_seen_by_sending_it(toy, chair, reader):
    page = reader.page("do/meeting")
    toy.decide("H3", 1, STRONG)
    preview = reader.press(page, "Preview", advice1="continue", why1="Go on.")
    assert [arm for arm, _, _ in seen_by(toy, chair)] == ["H1", "H2"]
    reader.press(preview, "Go back")
    assert [arm for arm, _, _ in seen_by(toy, chair)] == ["H1", "H2", "H3"]


def test_a_release_shows_the_decision_that_it_releases(admin, toy):
    second = toy.grant(admin.add_user("second"), "statistician")
    toy.decide("H1", 1, STRONG)
    body(second.act("H1", "release"), 201)
    assert seen_by(toy, second) == [("H1", 3, True)]


def test_the_closed_reports_table_shows_arms_that_it_does_not_detail(toy, chair, monkeypatch):
    monkeypatch.setattr(closed_report, "_MOST_ARMS_IN_DETAIL", 1)
    assert chair.get("report", kind="closed").status_code == 200
    assert seen_by(toy, chair) == [("H1", 3, True), ("H2", 4, True)]


def test_sending_an_older_entry_form_is_no_sight_of_what_has_come_since(admin, toy):
    second = Reader(toy.grant(admin.add_user("second"), "statistician"))
    form = second.page("enter")
    toy.decide("H2", 1, HOPELESS)
    second.press(form, "Preview the file", file=b"arm,look,p_value\nH1,1,0.3")
    preview = second.press(form, "Preview the decision", arm="H1", look="1", value="0.3")
    assert seen_by(toy, second.person) == []
    assert "H2 (futile)" in second.press(preview, "Go back").text
    assert seen_by(toy, second.person) == [("H2", 3, True)]


def test_a_refusal_that_quotes_a_result_shows_it(admin, toy):
    second = toy.grant(admin.add_user("second"), "statistician")
    body(toy.act("H3", "amend", outcomes=[BLEEDING]), 201)
    seq = body(toy.report("H3", "Bleeding", 1, z=0.5), 201)["seq"]
    body(toy.report("H3", "Bleeding", 2, z=0.6), 201)
    assert second.report("H3", "Bleeding", 1, z=0.7).status_code == 409
    assert seen_by(toy, second) == [("H3", seq, True)]
