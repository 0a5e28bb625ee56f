"""Designing a platform in the browser: the form, drafts, comparisons and the registration."""

import codecs
import copy
import json
from dataclasses import replace

import pytest

from app.dashboard.forms.drafts import EXAMPLE
from tests.support.browsing import (
    CONFIRM,
    Reader,
    charts_of,
    errors_of,
    form_with,
    links_of,
    parsed,
    rows_of,
    values_of,
)
from tests.support.pdfs import pages_of
from tests.support.people import BLEEDING, body

SAVE, OPEN, DOCUMENT = "Save the draft", "Open the draft", "Download its document"
QUICK = {"runs": "200"}
MARKUP = """<b x='1' y="2">=1+1 &amp;"""
DEATH = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower", "planned_events": 300}
# Much of it has no field on the form, or is not written as the form would write it.
INTRICATE = {
    "title": "Étude  多臂",
    "design": {
        "alpha": 0.025,
        "procedure": "gsLOND.II",
        "betas": {"kind": "custom", "values": [0.01, 0.005, 1 / 300], "dependent": True},
        "multiplier": "max",
        "spending": {"kind": "power", "rho": 2.5},
        "endpoint": DEATH,
        "futility_by_look": [0.6],
        "harm_p": 0.01,
        "allocation_ratio": 0.5,
        "outcomes": [BLEEDING],
    },
    "arms": [
        {"id": "Low dose", "harm_p": None, "allocation_ratio": None},
        {"id": "B", "looks": [1 / 3, 2 / 3, 1], "futility_p": None},
        {"id": "C", "endpoint": DEATH | {"planned_events": 400}, "allocation_ratio": 2},
    ],
    "assumptions": {
        "patients_per_month": 1.234,
        "opens": {"C": 6.5},
        "control": {"median_months": 12},
        "most_patients": {"Low dose": 600, "B": 600, "C": 900},
    },
    "scenarios": [{"name": "One", "effects": {"Low dose": 0.7}}, {"name": "None"}],
    "runs": 100,
}


def fetch(reader, page, button, **typed):
    form = form_with(page, button)
    (pressed,) = (each.attributes for each in form.all("button") if each.text == button)
    answer = reader.client.post("/design", data=values_of(form) | {"do": pressed["value"]} | typed)
    assert answer.headers.get("content-disposition", "").startswith("attachment"), answer.text
    return answer.content


def opened(reader, draft):
    return reader.press(reader.page("/design"), OPEN, file=json.dumps(draft).encode())


def saved(reader, page, **typed):
    return json.loads(fetch(reader, page, SAVE, **typed))


def tables_of(element):
    return [rows_of(table) for table in element.all("table")]


def test_anyone_who_is_signed_in_finds_the_form(member):
    reader = Reader(member("observer"))
    assert links_of(reader.page("/trials"))["Design a platform"] == "/design"
    assert links_of(reader.page("/register"))["design a platform"] == "/design"
    assert saved(reader, reader.page("/design")) == EXAMPLE.data
    reader.client.cookies.clear()
    assert reader.get("/design").headers["location"] == "/sign-in?next=%2Fdesign"


def test_the_page_shows_what_the_api_answers_and_its_users_text_as_text(reader, toy):
    typed = QUICK | {"title": MARKUP, "arm0": MARKUP, "scenario0": MARKUP}
    page = reader.press(reader.page("/design"), "Evaluate", **typed)
    answer = body(toy.post("/v1/designs/evaluate", saved(reader, page)))
    arms = tables_of(page.one(id="scenario-1"))[1]
    assert [(row[0], row[2].split()[0]) for row in arms] == [
        (arm["id"], f"{arm['power']['mean']:.1%}") for arm in answer["scenarios"][0]["arms"]
    ]
    assert len(charts_of(page)) == len(charts_of(page, "narrow")) == 6
    assert answer["design_hash"] in page.text
    assert answer["guarantee"] in page.one(id="guarantee").text
    assert page.one("h1").text == MARKUP
    assert page.all("b") == reader.press(page, "Register design 1").all("b") == []


def test_sizes_are_schoenfelds_for_a_single_look(reader):
    typed = {"looks": "1", "futility": "", "betas.bound": "5", "wanted_power": "90%"}
    page = reader.press(reader.page("/design"), "Evaluate", **typed | QUICK)
    first, _, third, _ = rows_of(page.one(id="sizes"))
    # 4 (z(level) + z(0.9))^2 / log(0.75)^2, at 0.005, 0.01 and 0.015.
    assert third[3:] == ["720 events", "630 events", "576 events"]
    assert first[3:] == ["720 events", "–", "–"]


@pytest.mark.parametrize(
    ("typed", "name", "words"),
    [
        ({"alpha": "2.5"}, "alpha", "“Alpha” is 2.5"),
        ({"betas.bound": "3"}, "betas.bound", "no room for 4 arms"),
        ({"arm1": "a"}, "arm1", "Arm 1 has this name already"),
        ({"arm0": "", "arm2": "x//y"}, "arm2", "“Name” of arm 3 is 'x//y'"),
        ({"arm1": "B 2", "arm1.opens": "-1"}, "arm1.opens", "“Opens in month” of arm 2 is -1"),
        ({"arm1.ratio": "0"}, "arm1.ratio", "“Treated per control” of arm 2"),
        ({"arm1.size": "0"}, "arm1.size", "“Own planned size” of arm 2"),
        ({"arm1.most": "2"}, "arm1.most", "“Own most patients” of arm 2 is 2"),
        ({"arm3.effect1": "-0.3"}, "arm3.effect1", "is -0.3, but a hazard ratio is above 0"),
        ({"assumed.most_patients": "2"}, "assumed.most_patients", "“Most patients” is 2"),
        ({"assumed.most_patients": ""}, "assumed.most_patients", "is required for arm 'A'"),
        ({"assumed.dropout_per_year": "5"}, "assumed.dropout_per_year", "“Dropout a year” is 5"),
        ({"assumed.outcome_months": "3"}, "assumed.outcome_months", "is not modelled"),
        ({"control.rate": "30%"}, "control.rate", "clear it"),
        ({"control.median_months": ""}, "control.median_months", "needs this"),
        ({"endpoint.measure": "odds_ratio"}, "control.rate", "Give “Or rate on control”"),
        ({"endpoint.planned_events": ""}, "endpoint.planned_events", "“Planned events”"),
        ({"scenario0": "", "scenario1": ""}, "scenario0", "at least one"),
        ({"variant": "LOND"}, "looks", "single look"),
        ({"runs": "100000000"}, "runs", "Use at most"),
        ({"wanted_power": "80"}, "wanted_power", "write it as 80%"),
    ],
)
def test_a_refusal_stands_at_its_field_in_the_forms_words(reader, typed, name, words):
    status = 413 if name == "runs" else 422
    page = reader.press(reader.page("/design"), "Evaluate", status, **typed)
    assert errors_of(page).keys() == {name}
    assert words in errors_of(page)[name]
    assert len(page.one(role="alert").all("li")) == 1
    assert "_" not in page.one(role="alert").text
    assert typed.items() <= values_of(form_with(page, "Evaluate")).items()


def test_arms_and_scenarios_are_added_and_removed(reader):
    page = reader.press(reader.page("/design"), "Add an arm", title="Kept")
    page = reader.press(page, "Add a scenario", arm4="E", arm1="")
    assert errors_of(reader.press(page, SAVE, 422, **{"arm4.effect2": "0.8"})).keys() == {
        "scenario2"
    }
    draft = saved(reader, page, scenario2="E works", scenario1="", **{"arm4.effect2": "0,8"})
    assert (draft["title"], [arm["id"] for arm in draft["arms"]]) == ("Kept", [*"ACDE"])
    assert draft["scenarios"][1:] == [{"name": "E works", "effects": {"E": 0.8}}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_draft_opens_and_saves_unchanged(reader, encoding):
    raw = json.dumps(INTRICATE, indent=1, ensure_ascii=False).replace("\n", "\r\n").encode(encoding)
    mark = codecs.BOM_UTF16_BE if encoding == "utf-16-be" else b""
    assert saved(reader, reader.press(reader.page("/design"), OPEN, file=mark + raw)) == INTRICATE


def test_a_change_to_a_draft_changes_nothing_else(reader):
    page, expected = opened(reader, INTRICATE), copy.deepcopy(INTRICATE)
    assert "Keep what the file gives B of its own: looks, futility" in page.text
    for endpoint in (expected["design"]["endpoint"], expected["arms"][2]["endpoint"]):
        endpoint["name"] = "Relapse"
    assert saved(reader, page, **{"endpoint.name": "Relapse"}) == expected

    first, second, _ = INTRICATE["arms"]
    assert saved(reader, page, arm1="New")["arms"][1] == second | {"id": "New"}
    assert saved(reader, page, arm0="B", arm1="Low dose")["arms"][:2] == [second, first]
    assert saved(reader, page, **{"arm1.keep": ""})["arms"][1] == {"id": "B"}
    assert "outcomes" not in saved(reader, page, keep_outcomes="")["design"]
    design = saved(reader, page, futility="0.4")["design"]
    assert (design["futility_p"], "futility_by_look" in design) == (0.4, False)


def test_looks_that_a_draft_left_to_its_procedure_stay_as_the_form_shows_them(reader):
    design = {"alpha": 0.025, "procedure": "LOND", "betas": {"kind": "equal", "bound": 4}}
    page = opened(reader, EXAMPLE.data | {"design": design})
    assert saved(reader, page, variant="")["design"]["looks"] == [1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it is empty"),
        (b"%PDF-1.3 \xe9\xff", "is not JSON"),
        (b'{"design": 1, "design": 2}', "appears twice"),
        (b"[1]", "no draft"),
        (json.dumps(INTRICATE | {"run": 5}).encode(), "run is not a known field"),
    ],
)
def test_a_bad_file_is_refused_and_the_open_draft_stays(reader, content, words):
    page = reader.press(opened(reader, INTRICATE), OPEN, 422, file=content)
    assert words in page.one(role="alert").text
    assert saved(reader, page) == INTRICATE


def test_four_designs_are_compared_and_what_differs_is_named(reader):
    small = {"arm2": "", "arm3": "", "scenario1": ""} | QUICK
    page = reader.press(reader.page("/design"), "Evaluate", **small)
    assert reader.press(page, "Evaluate").all(id="comparison") == []
    page = reader.press(page, "Evaluate", spending="pocock")
    differences, results = tables_of(page.one(id="comparison"))
    assert differences[0] == ["Spending", "O'Brien-Fleming", "Pocock"]
    assert [row[0] for row in differences] == ["Spending", "Design hash"]
    assert results[4][::2] == ["A shows efficacy", tables_of(page.one(id="scenario-1"))[1][0][2]]

    for typed in ({"betas.bound": "8"}, {"procedure": "fallback"}, {"arm1.size": "700"}):
        page = reader.press(page, "Evaluate", **typed)
    assert "Design 1 has left the comparison" in page.text
    differences = tables_of(page.one(id="comparison"))[0]
    assert {"Procedure", "Shares of alpha", "Endpoint of B"} < {row[0] for row in differences}
    page = reader.press(reader.press(page, "Remove design 3"), "Show design 2")
    headings = page.one(id="comparison").all("thead")[0].text
    assert headings == "What differs Design 2 Design 4 Design 5"
    assert saved(reader, page)["design"]["betas"]["bound"] == 6


def test_what_was_evaluated_is_documented_and_registered_once(reader, toy, admin):
    page = reader.press(opened(reader, INTRICATE), "Evaluate")
    plain = {name: INTRICATE[name] for name in ("design", "arms")} | {"id": "x", "title": "X"}
    design_hash = body(toy.post("/v1/trials", plain), 201)["design_hash"]
    assert design_hash in page.text
    since = {"alpha": "0.05", "arm0": "Typed since", "looks": "nonsense"}
    assert design_hash in pages_of(fetch(reader, page, DOCUMENT, **since))[0]

    form = reader.press(page, "Register design 1", **since)
    assert design_hash in reader.press(form, "Back to its results").text
    assert errors_of(reader.press(form, "Preview", 422, id="two words")).keys() == {"id"}
    preview = reader.press(form, "Preview", id="new", confirmation="required")
    preview = reader.press(reader.press(preview, "Go back"), "Preview")
    assert design_hash in preview.text
    assert [reader.press(preview, CONFIRM).one("h1").text for _ in "12"] == ["On record"] * 2

    trial = replace(toy, trial="new")
    (entry,) = trial.log()
    assert (entry["data"]["imports"], entry["data"]["confirmation"]) == ("declared", "required")
    assert design_hash in Reader(trial).page().text
    for kind in ("open", "closed"):
        assert design_hash in " ".join(pages_of(Reader(trial).get("report", kind=kind).content))
    assert design_hash in Reader(trial.grant(admin.add_user("sponsor"), "observer")).page().text


def test_a_design_waits_for_its_user_when_the_session_has_ended(reader, toy):
    page = opened(reader, INTRICATE)
    reader.client.cookies.clear()
    again = reader.press(reader.press(page, "Add an arm", 403), "Sign in", token=toy.token)
    assert saved(reader, again) == INTRICATE


@pytest.mark.parametrize("damage", [{"compared": "["}, {"compared": "[]"}, {"do": "register 7"}])
def test_a_damaged_form_is_refused_as_a_page(reader, damage):
    sent = values_of(form_with(reader.page("/design"), "Evaluate")) | damage
    assert "arrived damaged" in parsed(reader.client.post("/design", data=sent), 422).text


def cure(opens=None, **design):
    endpoint = {"name": "Cure", "measure": "risk_difference", "benefit": "higher"}
    endpoint |= {"margin": -0.05, "planned_patients": 900}
    return {
        "design": {"alpha": 0.025, "betas": {"kind": "equal", "bound": 2}, "endpoint": endpoint}
        | design,
        "arms": [{"id": "A"}, {"id": "B"}],
        "assumptions": {"patients_per_month": 30, "control": {"rate": 0.95}, "opens": opens or {}},
        "scenarios": [{"name": "Alike"}],
        "runs": 20,
    }


def test_rates_are_sized_for_the_test_that_is_chosen(reader):
    """rpact 4.4.0 gives 880.32 patients."""
    page = opened(reader, cure(looks=[1], procedure="unadjusted"))
    page = reader.press(page, "Evaluate", wanted_power="90%", sizing_test="farrington_manning")
    back = reader.press(reader.press(page, "Register design 1"), "Back to its results")
    for each in (page, back):
        assert rows_of(each.one(id="sizes"))[0][3] == "882 patients"
        assert "sized for the Farrington-Manning test" in each.text
        assert "simulated with Wald's test" in each.text
    without = reader.press(page, "Evaluate", **{"endpoint.margin": "", "arm0.effect0": "0.03"})
    assert "sized for" not in without.text


@pytest.mark.parametrize(
    ("opens", "design", "is_covered"),
    [
        ({"A": 6}, {}, False),
        ({"A": 6, "B": 6}, {}, True),
        ({"A": 6}, {"looks": [1]}, True),
        ({"A": 6}, {"procedure": "gsLOND.entry"}, True),
    ],
)
def test_no_proof_is_claimed_for_arms_that_open_out_of_order(
    reader, toy, opens, design, is_covered
):
    draft = cure(opens, **design)
    page = reader.press(opened(reader, draft), "Evaluate")
    for text in (
        body(toy.post("/v1/designs/evaluate", draft))["guarantee"],
        page.one(id="guarantee").text,
        " ".join(" ".join(pages_of(fetch(reader, page, DOCUMENT))).split()),
    ):
        assert ("no formal proof" not in text) == is_covered
        assert ("opens before one with an earlier place (B)" not in text) == is_covered


def test_events_that_the_patients_cannot_have_are_pointed_out(reader):
    typed = {"runs": "20", "assumed.most_patients": "590"}
    page = reader.press(reader.page("/design"), "Evaluate", **typed)
    assert page.text.count("too few patients are recruited") == 1
    assert "needs over" not in page.one(id="sizes").text
    page = reader.press(page, "Evaluate", **{"endpoint.planned_events": "400"}, wanted_power="90%")
    assert "too few patients are recruited" not in page.text
    assert "needs over 590 patients" in rows_of(page.one(id="sizes"))[0][3]
