"""Invitations, a person's own tokens, and the administrator's pages."""

from dataclasses import replace

from tests.support.browsing import (
    CONFIRM,
    Reader,
    errors_of,
    form_with,
    hidden_fields,
    links_of,
    parsed,
    rows_of,
)
from tests.support.people import STRONG, body, refused


def take(reader, step, **typed):
    return reader.press(reader.preview(f"/people/{step}", **typed), CONFIRM)


def test_only_the_invited_person_sees_their_token(admin, settings, start):
    link = take(Reader(admin), "invite", name="chair").one(id="secret").text
    browser = start(settings)
    for _ in range(2):
        form = form_with(parsed(browser.get(link)), "Accept, and show my token")
    token = parsed(browser.post(link, data=hidden_fields(form))).one(id="secret").text
    me = body(replace(admin, token=token).get("/v1/me"))
    assert (me["user"], me["issued_by"], me["others_hold"]) == ("chair", None, 0)
    assert "invited by root" in parsed(browser.get("/account")).text
    stranger = start(settings)
    theirs = hidden_fields(form) | hidden_fields(parsed(stranger.get("/sign-in")))
    assert "has been used" in parsed(stranger.post(link, data=theirs), 404).text


def test_a_person_makes_and_revokes_a_token_for_a_script(toy, reader):
    page = reader.page("/account")
    past = reader.press(page, "Make a token", 422, label="R", expires_at="2020-01-01")
    assert "passed already" in errors_of(past)["expires_at"]
    page = reader.press(page, "Make a token", label="R")
    script = replace(toy, token=page.one(id="secret").text)
    script.decide("H1", 1, STRONG)
    reader.press(
        parsed(reader.client.get(page.one("tbody").all("a")[0].attributes["href"])), "Revoke"
    )
    refused(script.get("levels"), 401, "revoked")


def test_a_member_is_told_of_a_token_that_someone_else_issued(toy, admin, reader):
    assert not reader.page().all(id="others-hold")
    body(admin.post("/v1/users/statistician/tokens", {}), 201)
    assert links_of(reader.page().one(id="others-hold")) == {"Review your tokens": "/account"}
    assert "root issued the token" in reader.page("access-log").one(id="issued").text


def test_an_administrator_grants_and_disables_and_sees_no_result(toy, admin):
    chair, reader = admin.add_user("chair"), Reader(admin)

    def everything():
        preview = reader.preview(
            "/people/role", trial="toy", user="chair", role="dmc", reason="Chair."
        )
        return reader.get("/people").text, preview

    before = everything()
    toy.decide("H1", 1, STRONG)
    assert everything() == before
    assert rows_of(reader.page("/people").one(id="trials")) == [
        ["A toy trial toy", "statistician (statistician)"]
    ]
    reader.press(before[1], CONFIRM)
    chair.levels()
    assert toy.log()[-1]["data"]["reason"] == "Chair."
    take(reader, "disable", user="chair", reason="They have left.")
    refused(chair.get("levels"), 401, "disabled")
    take(reader, "enable", user="chair", reason="A mistake.")
    chair.levels()
    toy.assert_sound()


def test_nobody_else_has_those_pages(reader):
    for path in ("/people", "/people/log", "/people/invite", "/people/role"):
        assert reader.get(path).status_code == 403
    sent = {"csrf": reader.csrf, "name": "x", "days": "7", "confirmed": "yes"}
    assert reader.client.post("/people/invite", data=sent).status_code == 403
