from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


def changes(found):
    return [(c["arm"], c["look"], c["old_decision"], c["new_decision"]) for c in found]


def test_changed_decisions_must_be_seen_and_accepted(toy):
    toy.decide("H1", 1, STRONG)
    toy.decide("H2", 1, 0.0153)
    known_then, log_then = toy.levels(), toy.log()
    expected = [("H1", 1, "rejected", "continue"), ("H2", 1, "rejected", "continue")]

    problem = refused(toy.correct("H1", 1, accept=False, p_value=WEAK), 409, "2 decisions")
    assert changes(problem["changed_decisions"]) == expected
    assert toy.log() == log_then

    answer = body(toy.correct("H1", 1, p_value=WEAK), 201)
    assert changes(answer["changed_decisions"]) == expected
    assert toy.levels()["rejections"] == 0
    assert toy.levels(as_of=3) == known_then
    *kept, correction, revision = toy.log()
    assert kept == log_then
    assert [correction["data"][side]["p_value"] for side in ("old", "new")] == [STRONG, WEAK]
    assert [revision["data"][side]["decision"] for side in ("old", "new")] == [
        "rejected",
        "continue",
    ]
    assert toy.levels(as_of=correction["seq"]) == toy.levels()
    toy.assert_sound()


def test_a_correction_that_changes_no_decision_needs_no_acceptance(toy):
    toy.decide("H1", 1, WEAK, information_fraction=0.45, note="Kept")
    corrected = body(toy.correct("H1", 1, accept=False, z=1.1), 201)["corrected"]
    assert corrected["input"] == {
        "arm": "H1",
        "look": 1,
        "z": 1.1,
        "information_fraction": 0.45,
        "note": "Kept",
    }
    body(toy.correct("H1", 1, z=1.1), 200)
    assert len(toy.log()) == 3


def test_a_result_posted_to_the_wrong_arm(toy):
    toy.decide("H1", 1, STRONG)
    body(toy.correct("H1", 1, void=True), 201)
    assert toy.decide("H2", 1, STRONG)["rejections_counted"] == 0
    assert toy.decide("H1", 1, WEAK)["decision"] == "continue"
    toy.assert_sound()


def test_a_final_is_superseded_and_can_come_back(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", 2, WEAK)
    answer = body(toy.correct("H1", 1, p_value=STRONG), 201)
    assert changes(answer["changed_decisions"])[1] == ("H1", 2, "retained", "superseded")
    assert toy.arm("H1")["status"] == "rejected"
    body(toy.correct("H1", 1, p_value=WEAK), 201)
    assert toy.arm("H1")["status"] == "retained"
    toy.assert_sound()


def test_a_final_after_an_interim_that_is_now_futile_stands(toy):
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", 2, STRONG)
    answer = body(toy.correct("H1", 1, p_value=HOPELESS), 201)
    assert changes(answer["changed_decisions"]) == [("H1", 1, "continue", "futile")]
    assert toy.arm("H1")["status"] == "rejected"


def test_what_a_correction_cannot_do(toy):
    refused(toy.correct("H1", 1, p_value=WEAK), 409, "no analysis on record")
    toy.decide("H1", 1, WEAK)
    toy.decide("H1", 2, WEAK)
    refused(toy.correct("H1", 1, void=True), 409, "not the latest")
    refused(toy.correct("H1", 1, information_fraction=1), 409, "next planned look")
    refused(toy.correct("H1", 1, p_value=STRONG, reason=" "), 422, "reason")
    assert len(toy.log()) == 3


def test_a_released_outcome_that_changes_is_pointed_out(toy):
    toy.decide("H1", 1, STRONG)
    body(toy.act("H1", "release"), 201)
    (warning,) = body(toy.correct("H1", 1, p_value=WEAK), 201)["warnings"]
    assert "Observers still see H1 as “Efficacy shown”" in warning
    body(toy.act("H1", "release"), 201)
    assert body(toy.get())["arms"][0]["released"] is None
