from dataclasses import replace

import pytest

from app.service import clock
from tests.support.people import HOPELESS, body, refused

CLOSED_READS = [
    "levels",
    "log",
    "export",
    "checkpoint",
    "access-log",
    "arms/H1",
    "report?kind=closed",
]
WRITES = ["arms", "analyses", "analyses/batch", "imports", "corrections"] + [
    f"arms/H1/{action}" for action in ("withdraw", "release", "replan")
]


def test_every_route_but_the_signing_key_needs_a_token(toy):
    paths = body(toy.client.get("/openapi.json"))["paths"]
    open_routes = {
        path
        for path, methods in paths.items()
        for method in methods
        if toy.client.request(method, path, content=b"{").status_code != 401
    }
    assert open_routes == {"/v1/signing-key", "/healthz", "/readyz", "/metrics"}
    stranger = replace(toy, token="gsl_guess").get()
    refused(stranger, 401, "not known")
    assert stranger.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize("role", ["dmc", "auditor", "observer"])
def test_what_each_role_may_do(toy, member, role):
    person = member(role)
    toy.decide("H1", 1, HOPELESS)
    for path in CLOSED_READS:
        assert person.get(path).status_code == (403 if role == "observer" else 200), path
    for path in WRITES:
        refused(person.post(path, {}), 403, role)
    refused(person.request("PUT", f"members/{role}", {"role": "statistician"}), 403)
    assert person.act("H1", "overrule-futility").status_code == (201 if role == "dmc" else 403)


def test_without_a_role_a_trial_is_as_if_it_did_not_exist(toy, admin):
    for person in (admin, admin.add_user("outsider")):
        for method, paths in (("GET", ["", *CLOSED_READS]), ("POST", WRITES)):
            for path in paths:
                absent = refused(replace(person, trial="absent").request(method, path), 404)
                assert refused(person.request(method, path), 404) == absent
        assert body(person.get("/v1/trials")) == {"trials": []}


def test_an_administrator_sees_results_only_by_a_logged_grant(toy, admin):
    answer = body(admin.request("PUT", "members/root", {"role": "auditor"}))
    assert answer["receipt"] is None
    entry = admin.log()[-1]
    assert (entry["type"], entry["data"]["actor_role"]) == ("role.granted.v1", "administrator")
    body(toy.request("DELETE", "members/root"))
    refused(admin.get("levels"), 404)
    toy.assert_sound()


def test_a_trial_keeps_a_statistician(toy):
    refused(toy.request("DELETE", "members/statistician"), 409, "only statistician")


def test_tokens_end_when_revoked_or_expired(admin, monkeypatch):
    person = admin.add_user("Zoë", expires_at="2098-01-01T00:00:00Z")
    second = body(admin.post("/v1/users/Zoë/tokens", {"label": "laptop"}), 201)
    refused(person.post("/v1/users/Zoë/tokens", {}), 403)
    refused(person.get("/v1/users/root/tokens"), 403)
    refused(admin.post("/v1/users", {"name": "ZOË"}), 409, "exists")
    assert person.request("DELETE", f"/v1/users/Zoë/tokens/{second['id']}").status_code == 204
    refused(replace(person, token=second["token"]).get("/v1/me"), 401, "revoked")
    assert body(person.get("/v1/me"))["user"] == "Zoë"
    monkeypatch.setattr(clock, "now", lambda: "2098-01-01T00:00:00.000000Z")
    refused(person.get("/v1/me"), 401, "expired")

    log = admin.get("/v1/admin-log")
    kinds = [entry["type"] for entry in body(log)["entries"] if entry["data"].get("user") == "Zoë"]
    assert kinds == ["user.created.v1", "token.created.v1", "token.created.v1", "token.revoked.v1"]
    assert "gsl_" not in log.text
