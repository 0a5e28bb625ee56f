from datetime import timedelta
from http.cookies import SimpleCookie

import pytest

from app.dashboard.visits import SESSION_COOKIE
from app.service import clock
from tests.support.browsing import Reader, hidden_fields, parsed
from tests.support.people import body

on_both_databases = pytest.mark.parametrize("database", ["sqlite", "postgresql"])


def post_token(person, wanted="", headers=None, token=None):
    form = hidden_fields(parsed(person.client.get("/sign-in", params={"next": wanted})))
    form["token"] = token or person.token
    return person.client.post("/sign-in", data=form, headers=headers, follow_redirects=False)


def is_signed_out(reader):
    return reader.get().headers.get("location") == "/sign-in?next=%2Ftrials%2Ftoy"


@pytest.fixture
def pass_time(monkeypatch):
    now = clock.now

    def to(**later):
        monkeypatch.setattr(clock, "now", lambda plus=timedelta(): now(plus + timedelta(**later)))

    return to


def test_the_cookie_is_hidden_from_scripts_and_other_sites_and_is_not_the_token(toy):
    cookie = SimpleCookie(post_token(toy).headers["set-cookie"])[SESSION_COOKIE]
    assert (cookie["httponly"], cookie["samesite"], cookie["max-age"]) == (True, "lax", "28800")
    assert not cookie["secure"] and toy.token not in cookie.value
    behind_tls = post_token(toy, headers={"X-Forwarded-Proto": "https"})
    assert SimpleCookie(behind_tls.headers["set-cookie"])[SESSION_COOKIE]["secure"]


def test_a_wrong_token_is_refused_and_not_repeated(toy):
    answer = post_token(toy, token="gsl_mistyped")
    assert "not known here" in parsed(answer, 401).one(role="alert").text
    assert "mistyped" not in answer.text and SESSION_COOKIE not in toy.client.cookies


def test_a_session_opens_no_api_route_and_a_token_no_page(toy):
    assert toy.get("/trials/toy").url.path == "/sign-in"
    assert Reader(toy).get("/v1/trials/toy/levels").status_code == 401


@on_both_databases
def test_the_server_ends_a_session_when_its_time_is_up(reader, pass_time):
    pass_time(hours=7)
    assert not is_signed_out(reader)
    pass_time(hours=8)
    assert is_signed_out(reader)


def test_a_session_ends_when_its_token_expires(admin, toy, pass_time):
    brief = admin.add_user("brief", expires_at=clock.now(plus=timedelta(hours=1)))
    reader = Reader(toy.grant(brief, "dmc"))
    assert not is_signed_out(reader)
    pass_time(hours=1)
    assert is_signed_out(reader)


@on_both_databases
def test_a_session_ends_when_its_token_is_revoked(admin, toy, reader):
    assert not is_signed_out(reader)
    token_id = body(toy.get("/v1/me"))["token_id"]
    admin.request("DELETE", f"/v1/users/{toy.name}/tokens/{token_id}")
    assert is_signed_out(reader)


def test_a_session_loses_a_trial_with_the_role(toy, member):
    reader = Reader(member("dmc"))
    toy.request("DELETE", "members/dmc")
    assert "no such trial" in reader.page(expect=404).text


@on_both_databases
def test_after_signing_out_a_kept_cookie_is_worthless(reader):
    session = reader.client.cookies[SESSION_COOKIE]
    assert reader.press(reader.page(), "Sign out").one("h1").text == "Sign in"
    assert SESSION_COOKIE not in reader.client.cookies
    reader.client.cookies.set(SESSION_COOKIE, session)
    assert is_signed_out(reader)


def test_signing_in_leads_to_the_page_that_was_asked_for(toy):
    for wanted in ("/trials/toy/arms/A%20%2B%20B?as_of=1", "/trials", "/register"):
        toy.client.cookies.clear()
        assert hidden_fields(parsed(toy.client.get(wanted)))["next"] == wanted
        assert post_token(toy, wanted).headers["location"] == wanted


def test_signing_in_never_leads_to_another_site(toy):
    for wanted in (
        "https://elsewhere.invalid/trials/toy",
        "//elsewhere.invalid",
        "/\\elsewhere.invalid",
        "/trials/\\..\\elsewhere.invalid",
        "/trials/toy\r\nSet-Cookie: a=b",
        "javascript:void(0)",
    ):
        assert post_token(toy, wanted).headers["location"] == "/"
