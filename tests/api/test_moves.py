"""A result that was posted to the wrong arm, and one that came late."""

import pytest

from tests.support.browsing import Reader
from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


@pytest.fixture
def lond(statistician):
    return statistician.register(arms="ABC", procedure="LOND", looks=[1], alpha=0.025)


def statuses(trial):
    return [arm["status"] for arm in trial.levels()["arms"]]


def test_a_moved_result_keeps_its_place_in_the_history(lond):
    lond.decide("C", "final", 0.001)
    assert lond.decide("B", "final", 0.012)["decision"] == "retained"
    problem = refused(lond.correct("C", "final", accept=False, to_arm="A"), 409, "result of A")
    assert [(c["arm"], c["new_decision"], c["to_arm"]) for c in problem["changed_decisions"]] == [
        ("C", "rejected", "A"),
        ("B", "rejected", None),
    ]
    moved = body(lond.correct("C", "final", to_arm="A"), 201)["corrected"]
    assert (moved["arm"], moved["seq"]) == ("A", 2)
    assert statuses(lond) == ["rejected", "rejected", "open"]
    assert lond.decide("C", "final", 0.02)["rejections_counted"] == 2
    lond.assert_sound()
    assert b"analysis.moved.v1" in lond.export("csv")
    reader = Reader(lond)
    for arm in "AC":
        assert "Look 1 of C is moved to A" in reader.page(f"arms/{arm}").text


def test_void_and_repost_names_what_it_leaves_wrong(lond):
    lond.decide("C", "final", 0.001)
    lond.decide("B", "final", 0.012)
    body(lond.correct("C", "final", void=True), 201)
    (warning,) = lond.decide("A", "final", 0.001)["warnings"]
    assert "look 1 of B (entry 3, efficacy not shown)" in warning


def test_a_late_rejection_names_the_analyses_that_missed_it(statistician):
    trial = statistician.register(arms="ABCD", betas={"kind": "equal", "bound": 4})
    for arm, day in (("A", "2026-05-01"), ("C", "2026-01-01"), ("D", "2026-05-01")):
        trial.decide(arm, 1, WEAK, analysis_date=day)
    warning, doubt = trial.decide("B", 1, STRONG, analysis_date="2026-03-01")["warnings"]
    assert "casts doubt" in doubt
    assert "1 analysis whose level it would have raised: look 1 of D (entry 4" in warning


def test_both_looks_move_together(toy):
    toy.decide("H3", 1, WEAK)
    toy.decide("H3", 2, 0.00456)
    toy.decide("H2", 1, 0.0153)
    refused(toy.correct("H3", 2, to_arm="H1"), 409, "its interim look 1")
    refused(toy.correct("H3", 1, to_arm="H1"), 409, "with_later_looks")
    body(toy.correct("H3", 1, to_arm="H1", with_later_looks=True), 201)
    assert statuses(toy) == ["rejected", "rejected", "open"]
    assert [each["look"] for each in body(toy.get("arms/H1"))["analyses"]] == [1, 2]
    assert body(toy.get("arms/H3"))["analyses"] == []
    toy.assert_sound()


def test_a_move_never_guesses_the_look(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H2", 1, WEAK)
    toy.decide("H3", 1, 0.0123)
    refused(toy.correct("H3", 1, to_arm="H1"), 409, "final analysis", "to_look: 2")
    assert body(toy.correct("H3", 1, to_arm="H1", to_look="final"), 201)["corrected"]["final"]
    toy.assert_sound()


def test_moves_that_cannot_be(toy):
    toy.decide("H2", 1, HOPELESS)
    toy.decide("H1", 1, WEAK)
    toy.decide("H3", 1, WEAK)
    before = toy.log()
    refused(toy.correct("H1", 1, to_arm="H1"), 422, "already has")
    refused(toy.correct("H1", 1, to_arm="H9"), 422, "not an arm")
    refused(toy.correct("H1", 1, to_arm="H2"), 409, "was futile")
    refused(toy.correct("H1", 1, to_arm="H3"), 409, "analysed since (entry 4)")
    refused(toy.correct("H1", 1, to_arm="H3", void=True), 422, "either void or to_arm")
    assert toy.log() == before
