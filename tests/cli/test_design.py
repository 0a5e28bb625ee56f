"""`gslond design`, from its file to its tables and its document."""

import json
import math
import re
import sys
from pathlib import Path
from statistics import NormalDist

import pytest

from app.cli.main import main
from tests.docs.manual import ROOT
from tests.support.people import body

EXAMPLE = json.loads((ROOT / "examples/design/four-arms.json").read_text()) | {"runs": 200}
TOML = """\
arms = [{ id = "Größe" }]
scenarios = [{ name = "It works", effects = { "Größe" = %s } }]
runs = 50
[design]
alpha = 0.025
betas = { kind = "equal", bound = 1 }
looks = [1]
endpoint = { name = "Outcome", %s }
[assumptions]
patients_per_month = 30
control = { %s }
"""
CURE = 'measure = "risk_difference", benefit = "higher", margin = -0.05, planned_patients = 900'
DRIFT = NormalDist().inv_cdf(0.975) + NormalDist().inv_cdf(0.9)


@pytest.fixture
def database():
    return "sqlite"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(content, *options, status=0):
        Path("plan").write_text(content if type(content) is str else json.dumps(content), "utf-8")
        monkeypatch.setattr(sys, "argv", ["gslond", "design", "plan", *options])
        with pytest.raises(SystemExit) as ended:
            main()
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed

    return run


def test_json_and_the_document_are_the_apis(run, statistician):
    question = EXAMPLE | {"scenarios": EXAMPLE["scenarios"][:1]}
    printed = run(question, "--json", "--runs", "100", "--seed", "0", "--document", "new/d.pdf")
    question |= {"runs": 100, "seed": 0}
    assert printed.out == statistician.post("/v1/designs/evaluate", question).text + "\n"
    assert (
        Path("new/d.pdf").read_bytes()
        == statistician.post("/v1/designs/document", question).content
    )
    assert "100%" in printed.err


def test_the_tables_show_the_sizes_and_the_hash(run, statistician):
    text = run(EXAMPLE, "--power", "0.8").out
    asked = {name: EXAMPLE[name] for name in ("design", "arms")} | {
        "hazard_ratio": 0.75,
        "power": 0.8,
    }
    answer = body(statistician.post("/v1/designs/sample-size", asked))
    events = " +".join(f"{size['n_events']} events" for size in answer["arms"][2]["sizes"])
    assert re.search(f"\nC +0.75 +600 events +{events}\n", text)
    assert text.count("Scenario: ") == 3
    assert answer["design_hash"] in text


@pytest.mark.parametrize(
    ("effect", "endpoint", "control", "each"),
    [
        (
            -4,
            'measure = "mean_difference", benefit = "lower", planned_patients = 200',
            "sd = 10",
            2 / 0.4**2,
        ),
        (0, CURE, "rate = 0.95", 2 * 0.95 * 0.05 / 0.05**2),
    ],
)
def test_sizes_are_in_the_endpoints_terms(run, effect, endpoint, control, each):
    text = run(TOML % (effect, endpoint, control)).out
    assert f"  {2 * math.ceil(each * DRIFT**2):,} patients" in text
    assert ("sized for Wald's test" in text) == (endpoint == CURE)


def test_the_test_can_be_chosen(run):
    """rpact 4.4.0 gives 880.32 patients."""
    text = run(TOML % (0, CURE, "rate = 0.95"), "--test", "farrington_manning").out
    assert "  882 patients" in text
    assert "sized for the Farrington-Manning test" in text


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("{", [], "not valid JSON"),
        ([EXAMPLE], [], "one object"),
        ({"null_share": 0.5}, [], "gslond simulate"),
        (EXAMPLE | {"arm": []}, [], "arm is not a known field"),
        (EXAMPLE | {"scenarios": [{"name": "x", "effects": {"E": 1}}]}, [], "'E'"),
        (EXAMPLE, ["--power", "90"], "give a fraction"),
        (EXAMPLE, ["--test", "wald"], "no arm has"),
        (EXAMPLE, ["--document", "plan"], "name another"),
    ],
)
def test_a_fault_is_named_before_any_work(run, content, options, words):
    printed = run(content, *options, status=2)
    assert words in printed.err
    assert (printed.out, "Evaluating" in printed.err) == ("", False)


def test_every_fault_has_its_line(run):
    lines = run(EXAMPLE | {f"extra{n}": 1 for n in range(21)}, status=2).err.splitlines()
    assert [re.search(r"extra(\d+)", line)[1] for line in lines] == [*map(str, range(21))]


def assuming(**assumed):
    return EXAMPLE | {"assumptions": EXAMPLE["assumptions"] | assumed}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (assuming(most_patients=2), "assumptions.most_patients is 2"),
        (assuming(most_patients={"A": 2}), "assumptions.most_patients.A is 2"),
        (assuming(dropout_per_year=5), "write a percentage as a fraction"),
        (assuming(control={"rate": 30}), "write a percentage as a fraction"),
        (EXAMPLE | {"scenarios": [{}]}, "scenarios[0].name is required"),
        (EXAMPLE | {"arms": []}, "at least 1 item"),
    ],
)
def test_one_fault_is_told_once(run, content, words):
    (line,) = run(content, status=2).err.splitlines()
    assert words in line


@pytest.mark.parametrize(
    ("endpoint", "assumed", "most"),
    [
        # Dropout is as likely as an event, so half of 100 have one.
        ('"hazard_ratio", planned_events', "median_months = 12 }\ndropout_per_year = 0.5", 50),
        ('"risk_ratio", planned_events', "rate = 0.3 }", 30),
        ('"risk_ratio", planned_control_events', "rate = 0.3 }", 15),
    ],
)
def test_a_note_says_when_the_patients_are_too_few_for_the_events(run, endpoint, assumed, most):
    for events in (most - 1, most + 1):
        plan = TOML % (1, f'benefit = "lower", measure = {endpoint} = {events}', "@")
        plan = plan.replace("@ }", f"{assumed}\nmost_patients = 100")
        notes = json.loads(run(plan, "--json").out)["notes"]
        assert ("too few patients" in notes[0]) == (events > most)
