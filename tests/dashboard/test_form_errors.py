"""What every form does with a mistake, and with a visitor who may not use it."""

import re

import pytest

from app.dashboard.forms.catalogue import FORMS
from tests.support.browsing import Reader, errors_of, values_of
from tests.support.people import DEATH, WEAK, body

NEW, WHY = {"id": "new", "title": "A new trial"}, {"reason": "Because."}
CORRECT = "do/correct?arm=H1&look=1"
ENDPOINT = {f"endpoint.{name}": str(value) for name, value in DEATH.items()}
# A form, what else is typed, and the field with its wrong value.
MISTAKES = [
    ("/register", NEW, "id", "two words"),
    ("/register", NEW, "alpha", "5"),
    ("/register", NEW, "looks", "50%, 40%, 100%"),
    ("/register", NEW, "looks", "50, 100"),
    ("/register", NEW, "looks", "half"),
    ("/register", NEW, "futility", "1.5"),
    ("/register", NEW, "futility", "0.5, 0.4, 0.3"),
    ("/register", NEW, "arms", "A\r\nA"),
    ("/register", NEW, "betas.bound", "0"),
    ("/register", NEW, "betas.bound", ""),
    ("/register", NEW, "betas.values", "0.01, 0.01"),
    ("/register", NEW, "efficacy_from_look", "7"),
    ("/register", NEW | {"betas.kind": "custom"}, "betas.values", ""),
    ("/register", NEW | {"spending": "power"}, "parameter", ""),
    ("/register", NEW | {"spending": "pocock"}, "parameter", "2"),
    ("/register", NEW | ENDPOINT, "endpoint.name", ""),
    ("/register", NEW | ENDPOINT, "endpoint.benefit", ""),
    ("/register", NEW | ENDPOINT, "endpoint.margin", "-1"),
    ("do/add-arm", {}, "id", ""),
    ("do/add-arm", {"id": "H4"}, "looks", "0.5"),
    ("do/amend?arm=H2", WHY, "endpoint.planned_events", "many"),
    ("do/replan?arm=H2", WHY, "looks", "0.5, none"),
    ("do/betas", WHY, "betas.bound", "2"),
    ("do/role", WHY | {"role": "dmc"}, "user", "nobody"),
    ("do/role", WHY | {"user": "root"}, "role", ""),
    ("do/retitle", WHY, "title", "x" * 600),
    ("do/withdraw?arm=H2", {}, "reason", "x" * 60_000),
    ("do/move?arm=H1&look=1", WHY, "to_arm", ""),
    (CORRECT, WHY, "estimate", "-0.2"),
    (CORRECT, WHY, "standard_error", "0"),
    (CORRECT, WHY, "information_fraction", "52"),
    (CORRECT, WHY, "analysis_date", "2026-02-30"),
    (CORRECT, WHY, "events", "2.5"),
]


@pytest.fixture
def trial(statistician):
    trial = statistician.register(betas={"kind": "equal", "bound": 10}, endpoint=DEATH)
    trial.decide("H1", 1, estimate=0.812, standard_error=0.141)
    return trial


def test_an_error_stands_beside_its_field_in_the_forms_words(trial):
    reader, misplaced = Reader(trial), []
    for path, others, name, value in MISTAKES:
        typed = others | {name: value}
        page = reader.preview(path, 404 if name == "user" else 422, **typed)
        assert typed.items() <= values_of(page.one("main")).items()
        alert = page.one(role="alert").text
        if name not in errors_of(page) or re.search(r"[a-z][_.][a-z]|null", alert):
            misplaced.append((name, value[:20], alert))
    assert misplaced == []
    assert len(trial.log()) == 2


def test_no_form_opens_for_an_auditor_or_an_observer(toy, member):
    toy.decide("H1", 1, WEAK)
    body(member("dmc").meet(H1="continue"), 201)
    for role in ("auditor", "observer"):
        reader = Reader(member(role))
        for name in FORMS:
            path = f"/trials/toy/do/{name}?arm=H1&look=1&meeting=1"
            sent = WHY | {"csrf": reader.csrf}
            answers = reader.get(path), reader.client.post(path, data=sent)
            assert [answer.status_code for answer in answers] == [403, 403], name


@pytest.mark.parametrize("query", ["", "arm=H9&look=1&meeting=9", "arm=H2&look=x", "meeting=1"])
def test_a_form_for_something_that_is_not_there_never_fails(reader, query):
    for name in (*FORMS, "nothing"):
        path, sent = f"/trials/toy/do/{name}?{query}", WHY | {"csrf": reader.csrf}
        for answer in (reader.get(path), reader.client.post(path, data=sent)):
            assert answer.status_code in (200, 403, 404, 409, 422), name
    assert len(reader.person.log()) == 1
