"""Lost tokens, administrators, and the warnings that go with them."""

from dataclasses import replace

from tests.support.browsing import CONFIRM, Reader, links_of
from tests.support.people import body, refused

WHY = {"reason": "As agreed."}


def test_inviting_again_ends_the_lost_token_and_can_make_an_administrator(admin):
    lost = admin.add_user("chair")
    made = replace(lost, token=body(lost.post("/v1/me/tokens", {}), 201)["token"])
    body(admin.post("/v1/invitations", {"name": "chair"}), 201)
    body(lost.get("/v1/me"))
    reader = Reader(admin)
    preview = reader.preview("/people/invite?user=chair", admin="yes")
    assert "They become an administrator. These end at once: token" in preview.text
    reader.press(preview, CONFIRM)
    for each in (lost, made):
        refused(each.get("/v1/me"), 401, "revoked")
    assert {u["name"] for u in body(admin.get("/v1/users"))["users"] if u["admin"]} == {
        "root",
        "chair",
    }
    reader.press(reader.preview("/people/invite?user=root"), CONFIRM)
    body(admin.get("/v1/me"))


def test_an_administrator_lists_and_revokes_an_invitation(admin):
    path = body(admin.post("/v1/invitations", {"name": "guest"}), 201)["path"]
    reader = Reader(admin)
    assert "invited by root" in reader.page("/people").text
    listed = reader.page("/people/credentials", user="guest")
    reader.press(reader.preview(links_of(listed)["Revoke"]), CONFIRM)
    reader.page(path, 404)
    assert "Revoke" not in links_of(reader.page("/people/credentials", user="guest"))


def test_nobody_demotes_themselves(admin):
    refused(admin.post("/v1/users/root/demote", WHY), 409, "cannot demote yourself")


def test_a_token_that_ends_with_its_maker_says_so_at_each_step(statistician):
    old = body(statistician.get("/v1/me"))["token_id"]
    made = body(statistician.post("/v1/me/tokens", {}), 201)
    assert f"Revoking {old}" in made["warnings"][0]
    answer = statistician.request("DELETE", f"/v1/users/{statistician.name}/tokens/{old}")
    assert (answer.status_code, answer.headers["x-also-revoked"]) == (204, made["id"])
    refused(replace(statistician, token=made["token"]).get("/v1/me"), 401, f"as was {old}")


def test_disabling_a_trials_only_statistician_is_warned_of(admin, toy):
    reader = Reader(admin)
    assert (
        "only statistician of toy" in reader.preview("/people/disable", user=toy.name, **WHY).text
    )
    toy.grant(admin.add_user("second"), "statistician")
    assert body(admin.post("/v1/users/second/disable", WHY), 201)["warnings"] == []
    (warning,) = body(admin.post(f"/v1/users/{toy.name}/disable", WHY), 201)["warnings"]
    assert "only statistician of toy" in warning


def test_an_invitation_for_a_name_that_was_taken_meanwhile_is_previewed_again(admin):
    reader = Reader(admin)
    preview = reader.preview("/people/invite", name="chair")
    chair = admin.add_user("chair")
    assert "exists already" in reader.press(preview, CONFIRM, 409).text
    body(chair.get("/v1/me"))


def test_taking_the_role_of_the_last_statistician_with_access_is_warned_of(admin, toy):
    toy.grant(admin.add_user("second"), "statistician")
    body(admin.post("/v1/users/second/disable", WHY), 201)
    preview = Reader(admin).preview("/people/role", trial="toy", user=toy.name, role="none", **WHY)
    assert "nobody can record its results" in preview.text
