"""Who issued each credential, and which one acted."""

from dataclasses import replace

import pytest

from app.service import clock
from tests.support.people import STRONG, Person, body, refused

WHY = {"reason": "They have left."}


def token_for(issuer, person, path=None, **fields):
    issued = body(issuer.post(path or f"/v1/users/{person.name}/tokens", fields), 201)
    return replace(person, token=issued["token"]), issued["id"]


def test_an_administrator_who_acts_as_a_member_is_seen(toy, admin):
    toy.decide("H1", 1, STRONG)
    posing, token_id = token_for(admin, toy)
    posing.levels()
    body(posing.correct("H1", 1, p_value=0.4321), 201)
    (issue,) = toy.accesses(action="credential")
    assert (issue["user"], issue["about"]) == ("root", "statistician") and token_id in issue[
        "detail"
    ]
    used = [(r["seq"], r["issued_by"]) for r in toy.accesses() if r["credential"] == token_id]
    assert used == [(2, "root"), (3, "root")]
    assert body(toy.get("/v1/me"))["others_hold"] == 1
    assert body(toy.get("/v1/users/statistician/tokens"))["tokens"][-1]["issued_by"] == "root"


def test_a_user_called_server_is_not_taken_for_the_server(toy, admin):
    posing, _ = token_for(admin.add_user("server", admin=True), toy)
    assert body(posing.get("/v1/me"))["issued_by"] == "server"


def test_a_token_made_with_another_has_its_origin_and_its_end(toy, admin):
    posing, first = token_for(admin, toy, expires_at="2098-01-01")
    laundered, _ = token_for(posing, toy, "/v1/me/tokens")
    assert body(laundered.get("/v1/me"))["issued_by"] == "root"
    last = body(toy.get("/v1/users/statistician/tokens"))["tokens"][-1]
    assert last["expires_at"].startswith("2098-01-01")
    assert toy.request("DELETE", f"/v1/users/statistician/tokens/{first}").status_code == 204
    refused(laundered.get("/v1/me"), 401, "revoked")


def test_a_setting_forbids_credentials_for_others(toy, admin, settings, start):
    strict = start(settings.model_copy(update={"forbid_tokens_for_others": True}))
    admin = replace(admin, client=strict)
    refused(admin.post("/v1/users/statistician/tokens", {}), 403, "invitation")
    refused(admin.post("/v1/users", {"name": "new"}), 403)
    refused(admin.post("/v1/invitations", {"name": "statistician"}), 403, "has a role")
    body(admin.post("/v1/invitations", {"name": "new"}), 201)
    body(admin.post("/v1/users/root/tokens", {}), 201)


def test_a_disabled_user_has_no_access_until_enabled(toy, member, admin):
    dmc = member("dmc")
    refused(toy.post("/v1/users/dmc/disable", WHY), 403)
    refused(admin.post("/v1/users/root/disable", WHY), 409, "yourself")
    assert body(admin.post("/v1/users/dmc/disable", WHY, dry_run=True))["receipt"] is None
    dmc.levels()
    assert body(admin.post("/v1/users/dmc/disable", WHY), 201)["receipt"]
    body(admin.post("/v1/users/dmc/disable", WHY), 200)
    refused(dmc.get("levels"), 401, "disabled")
    body(admin.post("/v1/users/dmc/enable", WHY), 201)
    dmc.levels()
    actions = [record["action"] for record in toy.accesses(user="dmc")]
    assert actions == ["grant", "view", "account", "refused", "account"]
    assert admin.verdict("/v1/admin-log/export").finding is None


@pytest.mark.parametrize("days_later", [0, 8])
def test_an_invitation_opens_until_it_expires(admin, monkeypatch, days_later):
    invitation = body(admin.post("/v1/invitations", {"name": "chair"}), 201)
    secret = invitation["path"].rpartition("/")[2]
    assert secret not in admin.get("/v1/admin-log").text
    refused(Person(admin.client, "chair", secret).get("/v1/me"), 401)
    if days_later:
        monkeypatch.setattr(clock, "now", lambda: invitation["expires_at"])
    assert admin.client.get(invitation["path"]).status_code == (404 if days_later else 200)
