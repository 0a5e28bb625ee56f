"""Two servers whose trials differ only in unreleased results must look alike to an observer."""

import re

import pytest

from app.api import examples
from app.dashboard import site
from app.dashboard.forms.catalogue import FORMS
from app.service import clock
from tests.support.browsing import sign_in
from tests.support.people import (
    BLEEDING,
    DEATH,
    HOPELESS,
    STRONG,
    WEAK,
    Person,
    administrator_token,
    body,
)

# These tell of the server or of the observer's own token, at random, and never of a trial.
NOT_OF_TRIALS = re.compile(r"/metrics|/v1/(me|me/tokens|signing-key|simulations|designs/.*)")
ROOMY = {"kind": "equal", "bound": 5}


def quiet(trial, committee, second):
    trial.decide("H1", 1, STRONG)
    trial.act("H1", "release")
    body(committee.meet(H1="stop_for_efficacy"), 201)
    body(trial.post("meetings/1/release", {"reason": "Approved."}), 201)


def eventful(trial, committee, second):
    body(trial.post("arms/H3/start"), 201)
    body(trial.act("H3", "amend", endpoint=DEATH, reassessable=True, futility_by_look=[0.9]), 201)
    trial.decide("H3", 1, estimate=0.8123, standard_error=0.1414, events=200, patients=900)
    body(trial.act("H3", "amend", outcomes=[BLEEDING]), 201)
    body(trial.report("H3", "Bleeding", 1, z=-3.1), 201)
    body(trial.follow_up("H3", z=1.1), 201)
    body(trial.correct("H3", None, follow_up=1, z=1.2), 201)
    body(trial.act("H3", "overrule-futility"), 201)
    body(committee.meet("2026-01-05", H3="modify"), 201)
    body(trial.post("betas", {"betas": {"kind": "descending"}, "reason": "More."}), 201)
    body(trial.post("amend", {"imports": "declared", "reason": "Safer."}), 201)
    layout = {"name": "cox", "columns": {"arm": "who", "p_value": "p"}, "reason": "Ours."}
    body(trial.post("layouts", layout), 201)
    body(trial.post("imports", content=f"who,p\nH2,{HOPELESS}", layout="cox", look=1), 201)
    trial.act("H2", "overrule-futility")
    trial.act("H2", "replan", looks=[0.8, 1])
    trial.decide("H1", 1, WEAK)
    trial.decide("H1", 2, 0.00456)
    trial.act("H1", "release")
    body(trial.follow_up("H1", p_value=WEAK), 201)
    trial.decide("H2", 2, STRONG)
    body(trial.post("amend", {"confirmation": "required", "reason": "Safer."}), 201)
    body(trial.post("amend", {"confirmation": None, "reason": "Slower."}), 201)
    body(second.confirm("H2", 2, p_value=WEAK), 201)
    body(second.confirm("H1", 1, p_value=WEAK), 201)
    body(trial.act("H3", "close-task"), 201)
    body(committee.meet(H1="stop_for_efficacy"), 201)
    body(trial.post("meetings/2/release", {"reason": "As agreed."}), 201)
    trial.correct("H1", 2, p_value=WEAK)
    for action in ("withdraw", "release", "retract-release", "reinstate"):
        body(trial.act("H3", action), 201)


def publish(trial, committee):
    trial.decide("H2", 1, STRONG)
    body(trial.follow_up("H2", p_value=0.00034), 201)
    body(trial.act("H2", "release", figures=True), 201)
    advice = {"arm": "H3", "recommendation": "modify", "reason": "Closed.", "to_sponsor": "Weigh."}
    for day in ("2026-03-16", "2026-03-17"):
        held = {"date": day, "recommendations": [advice], "chair": "The chair"}
        number = body(committee.post("meetings", held), 201)["meeting"]["number"]
        body(trial.post(f"meetings/{number}/release", {"reason": "Approved."}), 201)
    body(committee.post(f"meetings/{number}/retract", {"reason": "Twice."}), 201)


def published(trial, committee, second):
    publish(trial, committee)


def published_after_a_hidden_discovery(trial, committee, second):
    trial.decide("H1", 1, STRONG)
    body(second.confirm("H1", 1, p_value=WEAK), 201)
    body(committee.meet("2026-01-05", H1="stop_for_efficacy"), 201)
    body(committee.post("meetings/1/retract", {"reason": "Never released."}), 201)
    publish(trial, committee)
    body(second.confirm("H2", 1, p_value=STRONG), 201)
    body(trial.follow_up("H2", p_value=WEAK), 201)
    body(trial.post("amend", {"confirmation": "required", "reason": "Safer."}), 201)


@pytest.fixture
def observer_of(new_settings, start):
    def observer(history):
        token = administrator_token(settings := new_settings())
        admin = Person(start(settings), "root", token)
        trial = admin.add_user("statistician").register(futility_p=0.5, betas=ROOMY)
        second = trial.grant(admin.add_user("second"), "statistician")
        history(trial, trial.grant(admin.add_user("dmc"), "dmc"), second)
        return trial.grant(admin.add_user("observer"), "observer")

    return observer


def every_request(client):
    for path, methods in body(client.get("/openapi.json"))["paths"].items():
        for method, operation in methods.items():
            if not NOT_OF_TRIALS.fullmatch(path):
                yield method, path, examples.BODIES.get(operation["operationId"])
    for part in site.PARTS:
        for route in part.router.routes:
            for name in FORMS if "{name}" in route.path else [""]:
                yield next(iter(route.methods)), route.path.replace("{name}", name), None


def all_answers(observer):
    csrf = sign_in(observer)
    answers = {}
    for method, template, example in every_request(observer.client):
        for arm in ("H1", "H2", "H3", "H9") if "{arm" in template else ("",):
            path = re.sub(r"\{arm.*?\}", arm, template).format_map(examples.PATH_PARAMETERS)
            sent = {"json": example} if path.startswith("/v1") else {"content": f"csrf={csrf}"}
            for query in ("", "as_of=2", "as_of=9", "dry_run=true", "kind=open", "kind=closed"):
                answer = observer.request(method, f"{path}?{query}", **sent)
                del answer.headers["x-request-id"]
                content = answer.content.replace(csrf.encode(), b"")
                answers[method, path, query] = answer.status_code, dict(answer.headers), content
    return answers


@pytest.mark.parametrize(
    ("twins", "shown"),
    [
        ((quiet, eventful), [b"Efficacy shown"]),
        ((published, published_after_a_hidden_discovery), [b"0.00034", b"Weigh.", b"withdrawn"]),
    ],
    ids=["outcomes", "figures"],
)
def test_every_route_and_page_gives_an_observer_the_same_answer(
    observer_of, monkeypatch, twins, shown
):
    observers = list(map(observer_of, twins))
    # The open report bears the day, which must not turn between the two.
    moment = clock.now()
    monkeypatch.setattr(clock, "now", lambda plus=None: "2999" if plus else moment)
    first, second = map(all_answers, observers)
    assert [key for key in first if first[key] != second[key]] == []
    assert first["get", "/v1/trials/toy/report", "kind=open"][2].startswith(b"%PDF")
    assert first["get", "/v1/trials/toy/letters/1", ""][2].startswith(b"%PDF")
    assert all(each in first["GET", "/trials/toy", ""][2] for each in shown)


def test_a_release_shows_the_outcome_alone(toy, member):
    observer = member("observer")
    toy.decide("H1", 1, STRONG)
    before = body(observer.get())
    assert {arm["status"] for arm in before["arms"]} == {"undisclosed"}
    body(toy.act("H1", "release"), 201)
    before["arms"][0] |= {"status": "rejected", "released": "rejected"}
    assert body(observer.get()) == before
