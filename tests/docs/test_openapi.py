import json
from copy import deepcopy
from dataclasses import replace

import pytest

from app.api.examples import BODIES
from tests.docs.api_changes import RELEASED, breaking_changes, current_document, operations
from tests.support.people import body

ANALYSES = "/v1/trials/{trial}/analyses"


@pytest.fixture(scope="module")
def document():
    return current_document()


def test_no_change_breaks_a_released_program(document):
    assert breaking_changes(json.loads(RELEASED.read_text()), document) == []


def test_the_committed_copy_is_current(document):
    assert json.loads(RELEASED.read_text()) == document, "run: python -m tests.docs.api_changes"


def test_every_route_is_described(document):
    assert [name for name, each in operations(document).items() if "description" not in each] == []


def test_limits_are_in_the_words_of_json_schema(document):
    bound = document["components"]["schemas"]["EqualBetas"]["properties"]["bound"]
    assert (bound["minimum"], bound["maximum"]) == (1, 10_000)
    assert not any(f'"{word}":' in json.dumps(document) for word in ("ge", "gt", "le", "lt"))


def test_every_example_works_and_no_retry_is_stored(document, admin):
    def turn(item):
        name, operation = item
        order = [*BODIES, operation["operationId"]]
        return name.startswith("DELETE"), order.index(operation["operationId"])

    issued, committee = {}, None
    for name, operation in sorted(operations(document).items(), key=turn):
        method, path = name.split()
        given = [each for each in operation.get("parameters", ()) if each["required"]]
        values = {each["name"]: each["example"] for each in given} | issued
        query = {each["name"]: each["example"] for each in given if each["in"] == "query"}
        content = operation.get("requestBody", {}).get("content", {})
        example = next((form["example"] for form in content.values()), None)
        sent = json.dumps(example) if isinstance(example, dict) else example
        is_the_committees = operation["operationId"] in ("record_meeting", "retract_meeting")
        caller = committee if is_the_committees else admin
        if operation["operationId"] == "confirm_analysis":
            caller = admin.grant(admin.add_user("second"), "statistician")
        answer = caller.request(method, path.format(**values), content=sent, **query)
        assert answer.is_success, (name, answer.text)
        if method != "GET" and path.startswith("/v1/trials"):
            seq = admin.levels()["seq"]
            again = caller.request(method, path.format(**values), content=sent, **query)
            assert again.status_code in (200, 404, 409) and admin.levels()["seq"] == seq, name
        if operation["operationId"] == "add_user":
            committee = replace(admin, token=body(answer, 201)["token"])
        if operation["operationId"] == "issue_token":
            issued["token_id"] = body(answer, 201)["id"]


def field(document, schema, name):
    return document["components"]["schemas"][schema]["properties"][name]


def schema(document, name):
    return document["components"]["schemas"][name]


BREAKS = {
    "is gone": lambda d: d["paths"].pop(ANALYSES),
    "no longer answers 200": lambda d: d["paths"][ANALYSES]["post"]["responses"].pop("200"),
    "if_seq is gone": lambda d: d["paths"][ANALYSES]["post"]["parameters"].pop(),
    "body.note is gone": lambda d: schema(d, "Analysis")["properties"].pop("note"),
    "note is now required": lambda d: schema(d, "Analysis")["required"].append("note"),
    "arm has a tighter maxLength": lambda d: field(d, "Analysis", "arm").update(maxLength=9),
    "procedure takes fewer values": lambda d: field(d, "Design", "procedure")["enum"].pop(),
    "procedure has another default": lambda d: field(d, "Design", "procedure").update(default="x"),
    "body.design.spending": lambda d: field(d, "Design", "spending")["oneOf"].pop(),
    "201.beta is gone": lambda d: schema(d, "Decided")["properties"].pop("beta"),
    "beta may now be absent": lambda d: schema(d, "Decided")["required"].remove("beta"),
    "decision has lost a value": lambda d: field(d, "Decided", "decision")["enum"].pop(0),
    "arms[].beta has another type": lambda d: field(d, "ArmLevel", "beta").update(type="string"),
}


@pytest.mark.parametrize("words", BREAKS)
def test_a_break_is_caught(document, words):
    BREAKS[words](changed := deepcopy(document))
    assert any(words in change for change in breaking_changes(document, changed))


def test_an_addition_is_no_break(document):
    changed = deepcopy(document)
    changed["paths"]["/v1/new"] = changed["paths"][ANALYSES]
    for name in ("Analysis", "Decided"):
        schema(changed, name)["properties"]["site"] = {"type": "string"}
    field(changed, "Analysis", "arm")["maxLength"] += 1
    field(changed, "Design", "procedure")["enum"].append("new")
    assert breaking_changes(document, changed) == []
