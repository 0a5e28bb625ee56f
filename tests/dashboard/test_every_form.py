"""Every form, sent twice, from a stale tab, and after its user has lost their role."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import pytest

from app.dashboard.forms.catalogue import FORMS
from app.dashboard.people.steps import STEPS
from app.service.people import accounts
from tests.support.browsing import CONFIRM, Reader, form_with, parsed, values_of
from tests.support.people import BLEEDING, DEATH, HOPELESS, STRONG, WEAK, body

WHY = {"reason": "As agreed."}
STAGE = "arm=H1&outcome=Bleeding&stage=1"
LAYOUT = {"name": "mine", "columns": {"arm": "arm", "p_value": "p"}} | WHY


def analysed(p_value):
    return lambda trial, _: trial.decide("H1", 1, p_value)


def then(first, action):
    return lambda trial, dmc: (first(trial, dmc), body(trial.act("H1", action), 201))


def voided(trial, _):
    trial.decide("H1", 1, WEAK)
    body(trial.correct("H1", 1, void=True), 201)


def bleeding(trial, _):
    body(trial.act("H1", "amend", outcomes=[BLEEDING]), 201)


def reported(z):
    return lambda trial, _: (bleeding(trial, _), body(trial.report("H1", "Bleeding", 1, z=z), 201))


def followed_up(trial, _):
    trial.decide("H1", 1, STRONG)
    body(trial.follow_up("H1", p_value=0.0002), 201)


def met(trial, dmc):
    trial.decide("H1", 1, WEAK)
    body(dmc.meet(H1="continue"), 201)


def letter_released(trial, dmc):
    met(trial, dmc)
    body(dmc.post("meetings/1/release", WHY), 201)


def meeting_retracted(trial, dmc):
    met(trial, dmc)
    body(dmc.post("meetings/1/retract", WHY), 201)


def asked_for_changes(trial, dmc):
    body(dmc.meet(H1="modify"), 201)


@dataclass(frozen=True)
class Case:
    path: str
    typed: dict = field(default_factory=WHY.copy)
    prepare: object = lambda *_: None
    role: str = "statistician"
    button: str = "Preview"
    file: bytes | None = None


CASES = {
    "add-arm": Case("do/add-arm", {"id": "H4"}),
    "betas": Case("do/betas", {"betas.bound": "9"} | WHY),
    "role": Case("do/role", {"user": "root", "role": "observer"} | WHY),
    "retitle": Case("do/retitle", {"title": "Another"} | WHY),
    "imports": Case("do/imports", {"imports": "declared"} | WHY),
    "confirmation": Case("do/confirmation", {"confirmation": "required"} | WHY),
    "confirm": Case("do/confirm?arm=H1&look=1", {"value": "0.3"}, analysed(WEAK)),
    "close-task": Case("do/close-task?arm=H1", WHY, asked_for_changes),
    "reopen-task": Case("do/reopen-task?arm=H1", WHY, then(asked_for_changes, "close-task")),
    "release-figures": Case("do/release?arm=H1", {"figures": "yes"} | WHY, analysed(STRONG)),
    "meeting-again": Case("do/meeting-again?meeting=1", {}, meeting_retracted, "dmc"),
    "retract-layout": Case(
        "do/retract-layout", {"name": "mine"} | WHY, lambda t, _: t.post("layouts", LAYOUT)
    ),
    "start": Case("do/start?arm=H1", {}),
    "overrule": Case("do/overrule?arm=H1", WHY, analysed(HOPELESS)),
    "retract-overruling": Case(
        "do/retract-overruling?arm=H1", WHY, then(analysed(HOPELESS), "overrule-futility")
    ),
    "release": Case("do/release?arm=H1", WHY, analysed(STRONG)),
    "retract-release": Case("do/retract-release?arm=H1", WHY, then(analysed(STRONG), "release")),
    "amend": Case("do/amend?arm=H1", {"label": "First"} | WHY),
    "replan": Case("do/replan?arm=H1", {"looks": "0.4, 1"} | WHY),
    "withdraw": Case("do/withdraw?arm=H1"),
    "reinstate": Case("do/reinstate?arm=H1", WHY, then(analysed(WEAK), "withdraw")),
    "restore": Case("do/restore?arm=H1", WHY, voided),
    "correct": Case("do/correct?arm=H1&look=1", {"value": "0.00012"} | WHY, analysed(WEAK)),
    "move": Case("do/move?arm=H1&look=1", {"to_arm": "H2"} | WHY, analysed(WEAK)),
    "void": Case("do/void?arm=H1&look=1", WHY, analysed(WEAK)),
    "outcome": Case("do/outcome?arm=H1&outcome=Bleeding", {"value": "0.4"}, bleeding),
    "follow-up": Case("do/follow-up?arm=H1", {"value": "0.0002"}, analysed(STRONG)),
    "correct-other": Case(f"do/correct-other?{STAGE}", {"value": "-3.1"} | WHY, reported(0.5)),
    "void-other": Case(f"do/void-other?{STAGE}", WHY, reported(-3.1)),
    "correct-follow-up": Case(
        "do/correct-other?arm=H1&follow_up=1", {"value": "0.0003"} | WHY, followed_up
    ),
    "void-follow-up": Case("do/void-other?arm=H1&follow_up=1", WHY, followed_up),
    "overrule-harm": Case("do/overrule?arm=H1", {"despite-5": "yes"} | WHY, reported(-3.1)),
    "amend-outcomes": Case(
        "do/amend?arm=H1",
        {"new1.name": "Pain", "new1.measure": "odds_ratio", "new1.benefit": "lower"} | WHY,
        reported(0.5),
    ),
    "meeting": Case("do/meeting", {"advice1": "continue", "why1": "Go."}, analysed(WEAK), "dmc"),
    "release-letter": Case("do/release-letter?meeting=1", WHY, met, "dmc"),
    "retract-letter": Case("do/retract-letter?meeting=1", WHY, letter_released, "dmc"),
    "retract-meeting": Case("do/retract-meeting?meeting=1", WHY, met, "dmc"),
    "enter": Case(
        "enter", {"arm": "H1", "look": "1", "value": "0.2345"}, button="Preview the decision"
    ),
    "upload": Case("enter", {}, button="Preview the file", file=b"arm,look,p_value\nH1,1,0.2345"),
}


def test_no_form_lacks_a_case():
    assert CASES.keys() >= FORMS.keys()
    assert OF_PEOPLE.keys() == STEPS.keys()


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_form_writes_once_and_only_what_was_previewed_by_someone_who_may(
    admin, statistician, case
):
    trial = statistician.register(futility_p=0.5, betas={"kind": "equal", "bound": 6})
    dmc = trial.grant(admin.add_user("chair"), "dmc")
    person = dmc if case.role == "dmc" else trial.grant(admin.add_user("second"), case.role)
    case.prepare(trial, dmc)
    reader = Reader(person)
    preview = reader.press(reader.page(case.path), case.button, file=case.file, **case.typed)

    trial.grant(person, "observer")
    seq = len(trial.log())
    assert "Nothing was stored." in reader.press(preview, CONFIRM, 403).text
    trial.grant(person, case.role)
    fresh = reader.press(preview, CONFIRM, 409)
    assert "that confirmation stored nothing" in fresh.text
    assert len(trial.log()) == seq + 1

    first = reader.press(fresh, CONFIRM)
    log = trial.log()
    assert len(log) > seq + 1
    second = reader.press(fresh, CONFIRM)
    assert (first.one("h1").text, second.one("h1").text) == ("On record", "On record")
    assert "It is stored once" in second.text
    assert second.one("tbody").text == first.one("tbody").text
    assert trial.log() == log
    trial.assert_sound()


def test_a_registration_that_is_confirmed_twice_makes_one_trial(reader, admin):
    typed = {"title": "New", "id": "new", "arms": "A\nB"}
    other = Reader(admin.add_user("other"))
    theirs = other.preview("/register", **typed)
    reader = Reader(reader.person)
    preview = reader.preview("/register", **typed)
    assert [reader.press(preview, CONFIRM).one("h1").text for _ in "12"] == ["On record"] * 2
    other = Reader(other.person)
    theirs = form_with(theirs, CONFIRM)
    answer = other.client.post("/register", data=values_of(theirs) | {"csrf": other.csrf})
    assert "choose another id" in parsed(answer, 409).text


def test_giving_up_ones_own_role_says_that_it_is_stored_both_times(reader, admin, toy):
    toy.grant(admin.add_user("second"), "statistician")
    preview = reader.preview("do/role", user=toy.name, role="none", **WHY)
    for _ in range(2):
        assert "The change is stored." in reader.press(preview, CONFIRM).text


OF_PEOPLE = {
    "invite": {"name": "newcomer"},
    "role": {"trial": "toy", "user": "plain", "role": "dmc"} | WHY,
    "disable": {"user": "plain"} | WHY,
    "enable": {"user": "gone"} | WHY,
    "promote": {"user": "plain"} | WHY,
    "demote": {"user": "root"} | WHY,
    "revoke": {"user": "plain"},
}


@pytest.mark.parametrize("name", OF_PEOPLE)
def test_an_administrators_form_writes_once_and_only_while_they_are_one(admin, toy, name):
    plain, second = admin.add_user("plain"), admin.add_user("second", admin=True)
    body(admin.post(f"/v1/users/{admin.add_user('gone').name}/disable", WHY), 201)
    token = {"credential": body(plain.get("/v1/me"))["token_id"]} if name == "revoke" else {}
    reader = Reader(second)
    preview = reader.preview(f"/people/{name}", **OF_PEOPLE[name] | token)

    def logs():
        return body(second.get("/v1/admin-log"))["entries"], toy.log()

    body(admin.post("/v1/users/second/demote", WHY), 201)
    assert "Nothing was stored." in reader.press(preview, CONFIRM, 403).text
    body(admin.post("/v1/users/second/promote", WHY), 201)
    before = logs()
    first = reader.press(preview, CONFIRM)
    after = logs()
    second_time = reader.press(preview, CONFIRM)
    assert first.one("h1").text == "On record"
    assert before != after == logs()
    if name == "invite":
        assert second_time.one(id="secret").text == first.one(id="secret").text
    else:
        assert "On record" not in second_time.text
    assert second.verdict("/v1/admin-log/export").finding is None


def test_a_token_or_an_invitation_that_is_sent_twice_shows_the_same_token(
    admin, reader, toy, monkeypatch
):
    page = reader.page("/account")
    made = [reader.press(page, "Make a token", label="R").one(id="secret").text for _ in "12"]
    other = reader.press(page, "Make a token", label="SAS").one(id="secret").text
    assert made[0] == made[1] != other
    assert len(body(toy.get(f"/v1/users/{toy.name}/tokens"))["tokens"]) == 3

    path = body(admin.post("/v1/invitations", {"name": "guest"}), 201)["path"]
    page = reader.page(path)
    accept = "Accept, and show my token"
    assert len({reader.press(page, accept).one(id="secret").text for _ in "12"}) == 1
    monkeypatch.setattr(accounts, "_SHOWN_AGAIN_FOR", timedelta(0))
    assert "cannot be shown again" in reader.press(page, accept, 409).text


def test_a_form_left_open_keeps_what_a_colleague_changed(statistician):
    trial = statistician.register(endpoint=DEATH)
    trial.decide("H2", 1, estimate=0.81, standard_error=0.14, events=200, note="First.")
    reader = Reader(trial)
    amend, correct = reader.page("do/amend?arm=H1"), reader.page("do/correct?arm=H2&look=1")
    body(trial.act("H1", "amend", label="Named", endpoint=DEATH | {"planned_events": 500}), 201)
    body(trial.correct("H2", 1, estimate=0.79, note="Theirs."), 201)

    preview = reader.press(amend, "Preview", **{"endpoint.name": "Mortality"}, **WHY)
    assert "“Name” was changed from “H1” to “Named”. That stays." in preview.text
    reader.press(preview, CONFIRM)
    amended = trial.log()[-1]["data"]
    assert amended["label"] == "Named"
    assert (
        amended["plan"]["endpoint"].items() >= {"name": "Mortality", "planned_events": 500}.items()
    )

    preview = reader.press(correct, "Preview", note="Mine.", **WHY)
    assert "from “First.” to “Theirs.”. Your “Mine.” replaces that." in preview.text
    reader.press(preview, CONFIRM)
    assert (
        trial.log()[-1]["data"]["new"]["input"].items()
        >= {"estimate": 0.79, "note": "Mine."}.items()
    )


def test_a_change_that_a_stale_form_can_no_longer_make_is_not_dropped_in_silence(reader, toy):
    page = reader.page("do/amend?arm=H1")
    toy.decide("H1", 1, WEAK)
    refusal = reader.press(page, "Preview", 409, label="First", futility="0.4", **WHY)
    assert "so has what the form asks" in refusal.text
    assert "First" in reader.press(refusal, "Preview").text


def test_a_form_waits_for_its_own_user_when_the_session_has_ended(admin, reader, toy):
    preview = reader.press(reader.page("enter"), "Preview the decision", **CASES["enter"].typed)
    other = toy.grant(admin.add_user("other"), "statistician")
    reader.client.cookies.clear()
    waiting = reader.press(preview, CONFIRM, 403)
    assert "Nothing was stored" in waiting.text
    assert "0.2345" not in str(waiting)
    assert "someone else's" in reader.press(waiting, "Sign in", 403, token=other.token).text
    mistyped = reader.press(waiting, "Sign in", 401, token="gsl_mistyped")
    again = reader.press(mistyped, "Sign in", token=toy.token)
    assert "not yet stored" in again.text
    reader.press(again, CONFIRM)
    assert toy.log()[-1]["data"]["p_value"] == 0.2345


def test_a_stale_figure_keeps_the_scale_under_which_it_was_typed(reader, toy):
    toy.decide("H1", 1, WEAK)
    page = reader.page("do/correct?arm=H1&look=1")
    body(toy.correct("H1", 1, z=0.72), 201)
    reader.press(reader.press(page, "Preview", value=str(STRONG), **WHY), CONFIRM)
    assert toy.log()[-1]["data"]["new"]["input"]["p_value"] == STRONG


def test_revoking_says_so_both_times_and_ends_nothing_unnamed(reader, toy):
    made = body(toy.post("/v1/me/tokens", {"label": "R"}), 201)
    page = reader.page("/account/revoke", credential=made["id"])
    later = body(replace(toy, token=made["token"]).post("/v1/me/tokens", {"label": "SAS"}), 201)
    fresh = reader.press(page, "Revoke", 409)
    assert "revoked nothing" in fresh.text and "SAS" in fresh.text
    body(replace(toy, token=later["token"]).get("/v1/me"))
    for _ in range(2):
        assert f"The token {made['id']} (R) is revoked." in reader.press(fresh, "Revoke").text


def test_revoking_the_token_in_use_never_says_that_nothing_was_stored(admin):
    reader, in_use = Reader(admin), body(admin.get("/v1/me"))["token_id"]
    own = reader.page("/account/revoke", credential=in_use)
    as_admin = reader.preview("/people/revoke", user=admin.name, credential=in_use)
    for page, button in [(own, "Revoke"), (own, "Revoke"), (as_admin, CONFIRM)]:
        answer = reader.press(page, button).text
        assert "signed in is revoked" in answer and "Nothing was stored" not in answer


def test_a_revocation_that_came_too_late_is_not_said_to_be_stored(admin, reader, toy):
    page = reader.page("/account/revoke", credential=body(toy.get("/v1/me"))["token_id"])
    body(admin.post(f"/v1/users/{toy.name}/disable", WHY), 201)
    assert "Nothing was stored" in reader.press(page, "Revoke").text


def test_an_administrator_replaces_no_role_unnamed_and_takes_one_away_once(admin, toy):
    plain, reader = admin.add_user("plain"), Reader(admin)
    preview = reader.preview("/people/role", **OF_PEOPLE["role"])
    toy.grant(plain, "auditor")
    assert "the role dmc, in place of auditor" in reader.press(preview, CONFIRM, 409).text
    preview = reader.preview("/people/role", **OF_PEOPLE["role"] | {"role": "none"})
    headings = [reader.press(preview, CONFIRM).one("h1").text for _ in "12"]
    assert headings == ["On record", "Done already"]


@pytest.mark.parametrize("path", ["do/role", "/people/role"])
def test_both_forms_for_a_role_warn_of_those_who_are_disabled(admin, toy, path):
    toy.grant(admin.add_user("gone"), "statistician")
    body(admin.post("/v1/users/gone/disable", WHY), 201)
    reader, typed = (
        (Reader(toy), WHY) if path == "do/role" else (Reader(admin), WHY | {"trial": "toy"})
    )
    assert "nobody can record" in reader.preview(path, user=toy.name, role="dmc", **typed).text
    assert "gone is disabled" in reader.preview(path, user="gone", role="dmc", **typed).text
