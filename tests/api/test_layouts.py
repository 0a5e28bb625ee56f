"""Layouts in the log, and the rule for files. tests/files covers what a layout reads."""

import hashlib

import pytest

from tests.support.people import DEATH, body, refused

COX = {
    "name": "cox",
    "columns": {"arm": "term", "estimate": "estimate", "standard_error": "std.error"},
    "arms": {"armH1": "H1", "armH2": "H2", "𝛽": None, "ﬁ": None},
    "contrast": "treatment_vs_control",
    "scale": "log",
}
FILE = b"term,estimate,std.error\narmH1,-0.6123,0.1414\narmH2,-0.1234,0.1414\nage,0.02,0.01\n"
WHY = {"reason": "As in the analysis plan."}


@pytest.fixture
def trial(statistician):
    trial = statistician.register(endpoint=DEATH)
    body(trial.post("layouts", COX | WHY), 201)
    return trial


def send(trial, content=FILE, **query):
    return trial.post("imports", content=content, **{"layout": "COX", "look": 1} | query)


def test_each_result_names_its_layout_and_its_file(trial):
    answer = body(send(trial), 201)
    assert [each["decision"] for each in answer["decisions"]] == ["rejected", "continue"]
    assert answer["skipped"] == [{"row": 4, "cell": "age", "cause": "no_arm"}]
    sources = {(it["data"]["layout"], it["data"]["file_sha256"]) for it in trial.log()[2:]}
    assert sources == {("cox", hashlib.sha256(FILE).hexdigest())}
    assert hashlib.sha256(FILE).hexdigest() in trial.export("csv").decode()
    assert body(send(trial, FILE.replace(b",", b";")), 200)["already_recorded"] == 2
    trial.assert_sound()


def test_only_the_corrected_result_loses_its_file(trial):
    body(send(trial), 201)
    body(trial.correct("H1", 1, estimate=0.9123), 201)
    corrected, revised = (entry["data"]["new"] for entry in trial.log()[-2:])
    assert ("layout" in corrected, revised["layout"]) == (False, "cox")
    trial.assert_sound()


def test_a_layout_is_replaced_and_taken_back_and_its_results_stay(trial):
    body(trial.post("layouts", COX | WHY), 200)
    body(send(trial), 201)
    turned = COX | {"contrast": "control_vs_treatment"}
    assert "look 1 of H2" in body(trial.post("layouts", turned | WHY), 201)["warnings"][0]
    assert body(trial.get("layouts"))["layouts"] == [turned]
    assert body(trial.get("layouts", as_of=2))["layouts"] == [COX]
    refused(send(trial), 409)
    body(trial.post("layouts/retract", {"name": "cox"} | WHY), 201)
    refused(send(trial), 422, "no layout 'COX'")
    trial.assert_sound()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"contrast": None}, "contrast is required"),
        ({"scale": None}, "scale is required"),
        ({"columns": COX["columns"] | {"ci_lower": "l", "ci_upper": "u"}}, "ci_level is required"),
        ({"columns": COX["columns"] | {"z": None}}, "left open"),
        ({"columns": COX["columns"] | {"z": "estimate"}}, "two meanings"),
        ({"columns": {"term": "arm"}}, "its keys are fields"),
    ],
)
def test_a_layout_that_leaves_a_guess_is_refused(trial, change, words):
    refused(trial.post("layouts", COX | change | WHY), 422, words)


def test_a_file_that_does_not_fit_is_refused(trial):
    refused(send(trial, FILE.replace(b"std.error", b"se")), 422, "needs a column 'std.error'")
    refused(send(trial, FILE.replace(b"armH", b"trtH")), 422, "no row is for an arm")
    refused(trial.post("imports", content=FILE, layout="cox"), 422, "as in look=1")
    refused(send(trial, sides="two"), 422, "the layout alone")


def test_a_declared_trial_takes_a_layout_or_our_own_columns(trial):
    body(trial.post("amend", {"imports": "declared"} | WHY), 201)
    table = b"arm,look,HR,lower,upper\nH1,1,0.657,0.519,0.831\n"
    proposal = refused(trial.post("imports", content=table), 422, "only by a layout")["layout"]
    for other in (
        b"arm,look,p\nH2,1,0.2",
        b"Two-sided p-values\narm,look,p_value,direction\nH2,1,0.2,harm",
    ):
        refused(trial.post("imports", content=other), 422, "only by a layout")
    body(trial.post("imports", content=b"arm,look,estimate,z\nH2,1,0.9,0.7"), 201)
    body(trial.post("layouts", proposal | WHY), 201)
    body(trial.post("imports", content=table, layout="proposed"), 201)
    assert body(trial.post("amend", {"imports": None} | WHY), 201)["warnings"]
    body(trial.post("imports", content=table), 200)
    trial.assert_sound()


@pytest.mark.parametrize(("figure", "is_warned_of"), [("0.7000", False), ("0.7", True)])
def test_digits_are_counted_as_typed(trial, figure, is_warned_of):
    file = f"arm,look,estimate,standard_error\nH1,1,{figure},0.1412"
    json = f'{{"arm": "H2", "look": 1, "estimate": {figure}, "standard_error": 0.1412}}'
    answers = (
        body(trial.post("imports", content=file), 201)["decisions"][0],
        body(trial.post("analyses", content=json), 201),
    )
    assert ["digits" in " ".join(each["warnings"]) for each in answers] == [is_warned_of] * 2
    trial.assert_sound()
