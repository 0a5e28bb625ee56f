"""Slips that the rules allow get a warning, and those that they forbid get advice that works."""

import pytest

from tests.support.browsing import Reader
from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


def with_a_lost_look(statistician, looks):
    trial = statistician.register(looks=[0.3, 0.6, 1], spending={"kind": "obrien_fleming"})
    trial.decide("H1", 1, WEAK)
    body(trial.act("H1", "replan", looks=looks), 201)
    (warning,) = body(trial.correct("H1", 1, void=True), 201)["warnings"]
    assert f"replan the arm with the looks {[0.3, *looks]}" in warning
    return trial


@pytest.mark.parametrize("looks", [[1], [0.8, 1]])
def test_a_look_voided_after_a_replan_is_refused_until_it_is_put_back(statistician, looks):
    trial = with_a_lost_look(statistician, looks)
    row = {"arm": "H1", "look": 1, "p_value": 0.00123}
    refused(trial.post("analyses", row), 409, "put the interim back")
    refused(trial.post("analyses/batch", {"analyses": [row]}), 409, "put the interim back")
    for content in ("arm,look,p\nH1,1,0.00123", "arm,p\nH1,0.00123"):
        refused(trial.post("imports", content=content), 409, "put the interim back")

    body(trial.act("H1", "replan", looks=[0.3, *looks]), 201)
    decided = trial.decide(**row)
    assert (decided["information_fraction"], decided["decision"]) == (0.3, "continue")
    assert body(trial.correct("H1", 1, void=True), 201)["warnings"] == []


def test_a_lost_looks_successor_is_not_taken_for_the_final(statistician):
    trial = with_a_lost_look(statistician, [0.8, 1])
    assert "put the interim back" in trial.decide("H1", 1, WEAK)["warnings"][0]
    refused(trial.send("H1", 2, 0.0123, information_fraction=0.81), 409, "as 'final'")


@pytest.mark.parametrize("path", ["analyses", "analyses/batch", "imports"])
def test_the_final_by_name_is_taken_and_verifies(statistician, path):
    trial = with_a_lost_look(statistician, [1])
    row = {"arm": "H1", "look": "final", "p_value": 0.00123}
    sent = {
        "analyses": {"json": row},
        "analyses/batch": {"json": {"analyses": [row]}},
        "imports": {"content": "arm,look,p\nH1,Final,0.00123"},
    }
    body(trial.post(path, **sent[path]), 201)
    assert trial.arm("H1")["status"] == "rejected"
    trial.assert_sound()


@pytest.mark.parametrize(("looks", "now"), [([1], "'final'"), ([0.6, 1], "look 1 at 0.6, 'final'")])
def test_after_a_skipped_look_the_advice_is_not_to_replan_again(statistician, looks, now):
    trial = statistician.register(looks=[0.3, *looks])
    refused(trial.send("H1", 2, WEAK), 409, "move up in number")
    body(trial.act("H1", "replan", looks=looks), 201)
    for answer in (trial.send("H1", 2, WEAK), trial.post("imports", content="arm,look,p\nH1,2,.2")):
        detail = answer.json()["detail"]
        assert f"the looks to come are: {now}." in detail
        assert "replan the arm" not in detail


def test_absolute_information_is_noticed(statistician):
    trial = statistician.register(looks=[0.25, 0.5, 0.75, 1])
    (warning,) = trial.decide("H1", 1, WEAK, information_fraction=0.031)["warnings"]
    assert "0.031, is far below the planned 0.25" in warning
    assert trial.decide("H2", 1, WEAK, information_fraction=0.2)["warnings"] == []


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
