"""A release with figures, and the paragraph for a paper."""

import pytest

from app.trial.registration.procedures import RULES
from tests.support.people import BLEEDING, DEATH, STRONG, WEAK, body, hr, refused

# At one look of the toy design, z = 3.28 crosses any boundary, and z = 1.98 only a raised one.
CLEAR, NARROW = hr(0.7203, events=400), hr(0.8203, events=400)


@pytest.fixture
def observer(admin):
    return admin.add_user("observer")


def seen(trial, observer, position=2):
    return body(trial.grant(observer, "observer").get())["arms"][position - 1]


@pytest.mark.parametrize("procedure", RULES)
def test_twins_that_differ_in_an_unreleased_discovery_release_the_same(admin, observer, procedure):
    found = []
    for name, hidden in (("with", STRONG), ("without", WEAK), ("unanalysed", None)):
        looks = [1] if procedure == "LOND" else [0.5, 1]
        trial = admin.register(name, procedure=procedure, endpoint=DEATH, looks=looks)
        body(trial.post("arms/H1/start"), 201)
        if hidden:
            trial.decide("H1", 1, hidden)
        body(trial.post("arms/H2/start"), 201)
        if looks[1:]:
            trial.decide("H2", 1, **hr(0.9012, 0.1414, events=200))
        trial.decide("H2", "final", **CLEAR)
        body(trial.follow_up("H2", **hr(0.7912, 0.095, events=440)), 201)
        body(trial.act("H2", "release", figures=True), 201)
        found.append(seen(trial, observer))
        trial.assert_sound()
    assert found[0] == found[1] == found[2]
    results = found[0]["results"]
    assert (results["adjusted"] is None) == (procedure != "unadjusted")
    assert results["follow_ups"][0]["estimate"] == 0.7912


def test_a_decision_that_needs_a_hidden_discovery_must_be_accepted(admin, observer):
    trial = admin.register(endpoint=DEATH, looks=[1])
    trial.decide("H1", 1, STRONG)
    assert trial.decide("H2", 1, **NARROW)["decision"] == "rejected"
    warnings = trial.outlook("H2")["paper"]["warnings"]
    assert "unreleased arms (H1)" in warnings[0] and "public level" in warnings[1]
    refused(trial.act("H2", "release", figures=True), 409, "accept_disclosure")
    done = body(trial.act("H2", "release", figures=True, accept_disclosure=True), 201)
    assert done["seq"] in dict(trial.verdict().flagged)
    assert "0.0333" not in str(seen(trial, observer))
    body(trial.act("H1", "release"), 201)
    body(trial.act("H2", "release", figures=True), 201)
    assert "level was 0.0333" in seen(trial, observer)["results"]["paper"]["paragraph"]
    assert trial.outlook("H2")["paper"]["warnings"] == []
    trial.assert_sound()


def test_figures_stay_as_released_until_they_are_released_again(admin, observer):
    trial = admin.register(endpoint=DEATH, looks=[1], outcomes=[BLEEDING])
    trial.decide("H1", 1, **CLEAR, note="Closed note.")
    body(trial.act("H1", "release"), 201)
    assert "results" not in seen(trial, observer, 1)
    body(trial.act("H1", "release", figures=True), 201)
    first = seen(trial, observer, 1)
    assert "Closed note" not in str(first)
    for figures in (True, False):
        refused(trial.act("H1", "release", figures=figures), 409, "already")
    assert (
        "release them again" in body(trial.correct("H1", 1, estimate=0.7302), 201)["warnings"][-1]
    )
    body(trial.report("H1", "Bleeding", 1, **hr(1.1)), 201)
    assert seen(trial, observer, 1) == first
    body(trial.act("H1", "release", figures=True), 201)
    rows = seen(trial, observer, 1)["results"]["paper"]["rows"]
    assert [row[5][:4] for row in rows] == ["0.73", "1.10"]
    body(trial.act("H1", "retract-release"), 201)
    assert "results" not in seen(trial, observer, 1)
    refused(trial.act("H2", "release", figures=True), 409, "still open")
    trial.assert_sound()


def test_the_paragraph_keeps_reported_digits_and_tells_of_an_overruling(admin):
    trial = admin.register(endpoint=DEATH, futility_p=0.5)
    trial.decide("H1", 1, **hr(1.02, 0.14))
    body(trial.act("H1", "overrule-futility"), 201)
    trial.decide("H1", 2, estimate=0.78, ci_lower=0.66, ci_upper=0.93, events=400, patients=1200)
    trial.decide("H2", 1, **hr(1.5, 0.14))
    paper = trial.outlook("H1")["paper"]
    assert "was 0.78 (unadjusted 95% CI 0.66 to 0.93;" in paper["paragraph"]
    assert "futility rule at the interim analysis, and that was overruled" in paper["paragraph"]
    assert paper["rows"][1][1:6] == [
        "Final analysis",
        "–",
        "1,200",
        "400",
        "0.78 (95% CI 0.66 to 0.93)",
    ]
    assert "committee" not in trial.outlook("H2")["paper"]["paragraph"]
    assert trial.outlook("H3")["paper"] is None


@pytest.mark.parametrize(
    ("measure", "sent", "printed"),
    [
        ("hazard_ratio", hr(0.6843127, 0.1416), "0.684 (95% CI 0.518 to 0.903)"),
        (
            "hazard_ratio",
            {"estimate": 0.8, "ci_lower": 0.6, "ci_upper": 1.07},
            "0.80 (95% CI 0.60 to 1.07)",
        ),
        (
            "hazard_ratio",
            {"estimate": 0.8, "ci_lower": 0.64, "ci_upper": 1, "ci_level": 0.9},
            "0.80 (90% CI 0.64 to 1.00)",
        ),
        ("mean_difference", hr(-1234.5678, 400), "-1,235 (95% CI -2,019 to -451)"),
        ("odds_ratio", hr(153.2, 1.5), "153.2 (95% CI 8.10 to 2,898)"),
        ("odds_ratio", hr(0.05, 1.4), "0.05 (95% CI 0.003 to 0.78)"),
        ("mean_difference", hr(-2, 0.5), "-2.0 (95% CI -3.0 to -1.0)"),
        ("risk_difference", hr(-0.00123, 0.0004), "-0.00123 (95% CI -0.00201 to -0.00045)"),
    ],
)
def test_figures_are_printed_to_a_fitting_number_of_digits(admin, measure, sent, printed):
    trial = admin.register(
        endpoint={"name": "It", "measure": measure, "benefit": "lower"}, looks=[1]
    )
    trial.decide("H1", 1, **sent)
    assert trial.outlook("H1")["paper"]["rows"][0][5] == printed


def test_a_stop_for_harm_is_told_with_its_own_p_value(admin):
    trial = admin.register(harm_p=0.01)
    trial.decide("H1", 1, p_value=0.998)
    assert "one-sided p = 0.002 for harm" in paragraph(trial)
    assert trial.outlook("H1")["paper"]["rows"][0][-1] == "0.998 (0.002 for harm)"


def test_a_discovery_moved_to_an_arm_that_joined_later_is_not_given_away(admin, observer):
    trial = admin.register(arms=("A", "B"), procedure="gsLOND.III", looks=[1])
    trial.decide("A", 1, STRONG)
    trial.decide("B", 1, STRONG)
    body(trial.post("arms", {"id": "C"}), 201)
    body(trial.correct("A", 1, to_arm="C"), 201)
    trial.decide("A", 1, WEAK)
    body(trial.act("A", "release"), 201)
    refused(trial.act("B", "release", figures=True), 409, "first (C)")
    body(trial.act("B", "release", figures=True, accept_disclosure=True), 201)
    assert seen(trial, observer)["results"]["adjusted"] is None
    trial.assert_sound()


@pytest.mark.parametrize("procedure", ["gsLOND", "gsLOND.II"])
def test_under_max_one_hidden_arm_withholds_nothing_but_two_do(admin, observer, procedure):
    found = []
    for name, hidden in (("with", STRONG), ("without", WEAK)):
        trial = admin.register(name, procedure=procedure, multiplier="max", endpoint=DEATH)
        for arm in ("H2", "H3"):
            trial.decide(arm, 1, **hr(0.9012, 0.1414, events=200))
        trial.decide("H1", 1, hidden)
        for arm in ("H2", "H3"):
            trial.decide(arm, 2, **CLEAR)
            body(trial.act(arm, "release", figures=True), 201)
        found.append([seen(trial, observer, at)["results"] for at in (2, 3)])
    assert found[0] == found[1]
    assert [each["adjusted"] is None for each in found[0]] == [False, True]


def test_a_released_paragraph_keeps_its_name_until_it_is_released_again(admin, observer):
    trial = admin.register(looks=[1])
    trial.decide("H1", 1, STRONG)
    body(trial.act("H1", "release", figures=True), 201)
    first = seen(trial, observer, 1)["results"]
    body(trial.act("H1", "amend", label="Aspirin"), 201)
    assert seen(trial, observer, 1)["results"] == first
    body(trial.act("H1", "release", figures=True), 201)
    assert seen(trial, observer, 1)["results"]["paper"]["paragraph"].startswith("Aspirin showed")
    refused(trial.act("H1", "release", figures=True), 409, "already")
    trial.assert_sound()


def paragraph(trial, arm="H1"):
    return trial.outlook(arm)["paper"]["paragraph"]


def test_every_overruling_is_told_and_none_is_made_up(admin):
    relapse = BLEEDING | {"name": "Relapse", "futility_estimates": [1.0]}
    trial = admin.register(futility_p=0.5, looks=[0.3, 0.6, 1], outcomes=[relapse])
    body(trial.report("H1", "Relapse", 1, **hr(1.03)), 201)
    assert "overruled" not in paragraph(trial)
    for look in (1, 2):
        body(trial.act("H1", "overrule-futility"), 201)
        trial.decide("H1", look, 0.6123)
    assert "interim analysis 1 of 2, and that was overruled" in paragraph(trial)
    body(trial.act("H1", "overrule-futility"), 201)
    body(trial.act("H1", "withdraw"), 201)
    assert "at interim analyses 1 and 2, and that was overruled" in paragraph(trial)
    assert "That met its non-binding futility rule, which was overruled" in paragraph(trial)
    for look in (1, 2, 3):
        trial.decide("H2", look, WEAK)
    body(trial.correct("H2", 1, p_value=0.6123), 201)
    assert "analysis 1 of 2, but went on" in paragraph(trial, "H2")


def test_a_p_value_can_be_told_from_its_boundary(admin):
    close = admin.register("close", looks=[1])
    close.decide("H1", 1, 0.01668)
    assert "p = 0.01668." in paragraph(close) and "level was 0.01667." in paragraph(close)
    early = admin.register("early", looks=[0.25, 1], spending={"kind": "obrien_fleming"})
    early.decide("H1", 1, 1.234e-7)
    assert "p = 1.23 × 10⁻⁷." in paragraph(early) and "p = 1.68 × 10⁻⁶." in paragraph(early)


def test_a_p_value_against_a_margin_says_so(admin):
    trial = admin.register(endpoint=DEATH | {"margin": 1.3}, looks=[1])
    trial.decide("H1", 1, **hr(0.9812))
    assert "one-sided p = 0.00245 against the margin" in paragraph(trial)
