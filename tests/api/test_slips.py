"""Slips that the rules allow get a warning, and those that they forbid get advice that works."""

import pytest

from tests.support.browsing import Reader
from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


@pytest.mark.parametrize(("looks", "now"), [([1], "the final analysis"), ([0.8, 1], "at 0.8")])
def test_a_look_voided_after_a_replan(statistician, looks, now):
    trial = statistician.register(looks=[0.3, 0.6, 1])
    trial.decide("H1", 1, WEAK)
    body(trial.act("H1", "replan", looks=looks), 201)
    (warning,) = body(trial.correct("H1", 1, void=True), 201)["warnings"]
    assert now in warning
    again = {"arm": "H1", "look": 1, "p_value": WEAK}
    assert body(trial.post("analyses", again, dry_run=True))["warnings"] == [warning]

    body(trial.act("H1", "replan", looks=[0.3, *looks]), 201)
    decided = trial.decide("H1", 1, WEAK)
    assert (decided["information_fraction"], decided["warnings"]) == (0.3, [])
    assert body(trial.correct("H1", 1, void=True), 201)["warnings"] == []


def test_impossible_dates(toy):
    future = {"arm": "H1", "look": 1, "p_value": WEAK, "analysis_date": "2620-03-04"}
    (previewed,) = body(toy.post("analyses/batch", {"analyses": [future]}, dry_run=True))[
        "decisions"
    ]
    assert "in the future" in previewed["warnings"][0]
    assert toy.decide(**future)["warnings"] == previewed["warnings"]
    (warning,) = toy.decide("H1", 2, WEAK, analysis_date="2026-03-04")["warnings"]
    assert "before the arm's previous look (2620-03-04)" in warning


def test_a_history_with_an_overruled_futility(toy):
    start = f"arm,look,p_value\nH2,1,{HOPELESS}\n"
    whole = f"{start}H2,2,{WEAK}\n"
    refused(toy.post("imports", content=whole), 409, "rows up to its futile look")
    body(toy.post("imports", content=start), 201)
    assert "rows up to" not in refused(toy.post("imports", content=whole), 409, "futile")["detail"]
    body(toy.act("H2", "overrule-futility"), 201)
    assert body(toy.post("imports", content=whole), 201)["recorded"] == 1


def test_a_repeat_says_what_it_does_not_store(toy):
    toy.decide("H1", 1, WEAK)
    day, note = body(toy.send("H1", 1, WEAK, analysis_date="2026-06-01", note="Late."))["warnings"]
    assert "no analysis_date" in day and "no note" in note


def test_a_changed_decision_is_never_shown_as_the_first(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H2", 1, 0.01512, note="One site was excluded.")
    body(toy.correct("H1", 1, p_value=STRONG), 201)
    repeated = body(toy.send("H2", 1, 0.01512))
    assert repeated["decision"] == "rejected"
    assert "entry 3 was changed at entry 5" in repeated["warnings"][0]

    reader = Reader(toy)
    assert "Entry 3 as revised by entry 5: H2 showed efficacy" in reader.page().text
    report = " ".join(" ".join(pages_of(toy.get("report", kind="closed").content)).split())
    for text in (reader.page("arms/H2").text, report):
        assert "The latest decision, entry 3 as revised by entry 5" in text
        assert "One site was excluded." in text


def test_messages_that_would_mislead(toy):
    refused(toy.send("H1", "1", WEAK), 422, "without quotes")
    refused(toy.send("H1", 1, WEAK, information_fraction=52), 422, "0.25 for 25%")
    harm = toy.decide("H1", 1, p_value_two_sided=0.0004, direction="harm")
    assert "= 0.9998 is" in harm["explanation"]
    single = toy.register("single", procedure="LOND", looks=[1])
    refused(single.send("H1", "interim", WEAK), 422, "no interim looks; give 'final'")
