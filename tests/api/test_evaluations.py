"""Evaluating a design over HTTP."""

from dataclasses import asdict

import pytest

from app.service import simulations
from tests.simulation.questions import evaluated, months, question, survival
from tests.support.people import body, refused

ASKED = question(survival(200), [0.7, 1], months(6, 40, 300), own={"B": {"futility_p": 0.5}})


@pytest.fixture
def database():
    return "sqlite"


def test_it_is_the_engines_answer_with_the_hash_of_the_registered_trial(statistician):
    found = body(statistician.post("/v1/designs/evaluate", ASKED | {"runs": 200}))
    assert found == asdict(evaluated(ASKED, runs=200))
    sent = {"id": "t", "title": "T", "design": ASKED["design"], "arms": ASKED["arms"]}
    assert statistician.post("/v1/trials", sent).status_code == 201
    assert body(statistician.get("/v1/trials/t"))["design_hash"] == found["design_hash"]


@pytest.mark.parametrize("route", ["/v1/designs/evaluate", "/v1/designs/document"])
def test_refusals_come_before_any_process_starts(statistician, route, monkeypatch):
    monkeypatch.delattr(simulations, "_in_child")
    refused(statistician.post(route, ASKED | {"runs": 10**7}), 413, "gslond design")
    unknown = {"scenarios": [{"name": "S", "effects": {"Z": 1}}]}
    refused(statistician.post(route, ASKED | unknown), 422, "not one of the arms")
