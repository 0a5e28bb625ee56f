"""Two servers whose trials differ only in unreleased results must look alike to an observer."""

import re

import pytest

from app.api import examples
from app.dashboard import entering, evidence, platform, sizing
from app.service import clock
from tests.support.browsing import sign_in
from tests.support.people import HOPELESS, STRONG, WEAK, Person, administrator_token, body

# These tell of the server or of the observer's own token, at random, and never of a trial.
NOT_OF_TRIALS = re.compile(r"/metrics|/v1/(me|signing-key|simulations)")


def quiet(trial):
    trial.decide("H1", 1, STRONG)
    trial.act("H1", "release")


def eventful(trial):
    trial.decide("H2", 1, HOPELESS)
    trial.act("H2", "overrule-futility")
    trial.act("H2", "replan", looks=[0.8, 1])
    trial.decide("H1", 1, WEAK)
    trial.decide("H1", 2, 0.00456)
    trial.act("H1", "release")
    trial.decide("H2", 2, STRONG)
    trial.correct("H1", 2, p_value=WEAK)
    trial.act("H3", "withdraw")


@pytest.fixture
def observer_of(new_settings, start):
    def observer(history):
        token = administrator_token(settings := new_settings())
        admin = Person(start(settings), "root", token)
        trial = admin.add_user("statistician").register(futility_p=0.5)
        history(trial)
        return trial.grant(admin.add_user("observer"), "observer")

    return observer


def every_request(client):
    for path, methods in body(client.get("/openapi.json"))["paths"].items():
        for method, operation in methods.items():
            if not NOT_OF_TRIALS.fullmatch(path):
                yield method, path, examples.BODIES.get(operation["operationId"])
    for part in (platform, evidence, entering, sizing):
        for route in part.router.routes:
            yield next(iter(route.methods)), route.path, None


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


def test_every_route_and_page_gives_an_observer_the_same_answer(observer_of, monkeypatch):
    observers = observer_of(quiet), observer_of(eventful)
    # The open report bears the day, which must not turn between the two.
    moment = clock.now()
    monkeypatch.setattr(clock, "now", lambda plus=None: "2999" if plus else moment)
    first, second = map(all_answers, observers)
    assert [key for key in first if first[key] != second[key]] == []
    assert first["get", "/v1/trials/toy/report", "kind=open"][2].startswith(b"%PDF")
    assert b"Efficacy shown" in first["GET", "/trials/toy", ""][2]


def test_a_release_shows_the_outcome_alone(toy, member):
    observer = member("observer")
    toy.decide("H1", 1, STRONG)
    before = body(observer.get())
    assert {arm["status"] for arm in before["arms"]} == {"undisclosed"}
    body(toy.act("H1", "release"), 201)
    before["arms"][0] |= {"status": "rejected", "released": "rejected"}
    assert body(observer.get()) == before
