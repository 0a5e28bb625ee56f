"""gsLOND.entry, fallback and unadjusted, and amending the betas."""

import math

import pytest

from tests.support.people import STRONG, TOY_DESIGN, WEAK, body, refused

BETA = 0.05 / 3


def levels(trial):
    return pytest.approx([arm["nominal_level"] for arm in trial.levels()["arms"]])


def start(trial, arm, **fields):
    return trial.post(f"arms/{arm}/start", fields or None)


@pytest.fixture
def entry(statistician):
    return statistician.register(procedure="gsLOND.entry")


def test_a_start_fixes_the_level_with_any_other_arms_rejections(entry):
    assert refused(entry.send("H3", 1, STRONG), 409, "Start it first")["code"] == "arm_not_started"
    for arm in ("H2", "H3"):
        body(start(entry, arm), 201)
    entry.decide("H3", 1, STRONG)
    assert body(start(entry, "H1"), 201)["nominal_level"] == pytest.approx(2 * BETA)
    assert (
        "1 other arm had shown efficacy at its start"
        in entry.decide("H1", 1, STRONG)["explanation"]
    )
    assert levels(entry) == [2 * BETA, BETA, BETA]
    refused(start(entry, "H2"), 409, "replaces")
    refused(start(entry, "H1", replaces=True, reason="Late."), 409, "too late")
    entry.assert_sound()


def test_a_dated_start_counts_only_earlier_rejections(entry):
    body(start(entry, "H1"), 201)
    entry.decide("H1", 1, STRONG, analysis_date="2026-03-02")
    body(start(entry, "H2", date="2026-03-02"), 201)
    body(start(entry, "H3", date="2026-03-03"), 201)
    assert levels(entry) == [BETA, BETA, 2 * BETA]
    body(start(entry, "H2", date="2026-03-20", replaces=True, reason="A zero was lost."), 201)
    assert levels(entry) == [BETA, 2 * BETA, 2 * BETA]
    entry.assert_sound()


def test_only_a_correction_moves_a_started_level_and_says_so(entry):
    body(start(entry, "H1"), 201)
    entry.decide("H1", 1, STRONG)
    body(start(entry, "H2"), 201)
    assert entry.decide("H2", 1, 0.0153)["decision"] == "rejected"
    answer = body(entry.correct("H1", 1, p_value=WEAK), 201)
    assert [each["new_decision"] for each in answer["changed_decisions"]] == ["continue"] * 2
    assert "H2 from 0.0333 to 0.0167" in answer["warnings"][0]
    entry.assert_sound()


def test_a_start_under_another_procedure_says_that_it_fixes_nothing(toy):
    assert "fixes no level" in body(start(toy, "H1"), 201)["warnings"][0]
    refused(start(toy, "H2", date="2999-01-01"), 422, "future")


def test_fallback_passes_a_level_along_an_unbroken_chain(statistician):
    betas = {"kind": "custom", "values": [0.02, 0.01, 0.005, 0.001]}
    trial = statistician.register(arms="ABCD", procedure="fallback", betas=betas)
    trial.decide("A", 1, STRONG)
    trial.decide("C", 1, STRONG)
    assert levels(trial) == [0.02, 0.03, 0.005, 0.006]
    (case,) = body(trial.get("arms/D"))["if_rejected_first"]
    assert (case["arms"], case["nominal_level"]) == (["B"], pytest.approx(0.036))
    trial.decide("B", 1, STRONG)
    assert trial.decide("D", 1, WEAK)["nominal_level"] == pytest.approx(0.036)
    body(trial.correct("A", 1, p_value=WEAK), 201)
    assert levels(trial) == [0.02, 0.01, 0.015, 0.016]
    assert "familywise" in body(trial.get())["guarantee"]
    trial.assert_sound()


def test_unadjusted_needs_no_betas_and_gives_every_arm_alpha(statistician):
    fields = {"id": "toy", "title": "T", "design": {"alpha": 0.025, "procedure": "unadjusted"}}
    body(statistician.post("/v1/trials", fields | {"arms": [{"id": "A"}, {"id": "B"}]}), 201)
    statistician.decide("A", 1, 1e-9)
    assert levels(statistician) == [0.025, 0.025]
    refused(statistician.post("betas", {"betas": TOY_DESIGN["betas"], "reason": "More."}), 409)
    statistician.assert_sound()


@pytest.mark.parametrize("procedure", ["gsLOND.II", "gsLOND.II.III"])
def test_a_procedure_that_can_exceed_alpha_says_so_even_with_dependent_betas(
    statistician, procedure
):
    betas = TOY_DESIGN["betas"] | {"dependent": True}
    guarantee = body(statistician.register(procedure=procedure, betas=betas).get())["guarantee"]
    assert "can exceed alpha" in guarantee and "under any dependence" not in guarantee


def amend(trial, dry_run=False, **betas):
    return trial.post("betas", {"betas": betas, "reason": "More may come."}, dry_run=dry_run)


def weight(i):
    return math.log(max(i, 2)) / (i * math.exp(math.sqrt(math.log(i))))


@pytest.fixture
def roomy(statistician):
    """Three of five places are taken, so 0.02 is free."""
    return statistician.register(betas={"kind": "equal", "bound": 5})


@pytest.mark.parametrize(
    ("betas", "fourth"),
    [
        ({"kind": "equal", "bound": 13}, 0.002),
        ({"kind": "custom", "values": [0.003, 0.017]}, 0.003),
        ({"kind": "descending", "bound": 6}, 0.02 * weight(4) / sum(map(weight, (4, 5, 6)))),
        ({"kind": "descending"}, 0.02 * weight(4) / (1 / 0.07720838 - sum(map(weight, (1, 2, 3))))),
    ],
)
def test_the_free_alpha_is_spread_over_the_places_to_come(roomy, betas, fourth):
    preview = body(amend(roomy, dry_run=True, **betas))["places"][0]
    assert preview == {"position": 4, "old_beta": 0.01, "beta": pytest.approx(fourth)}
    body(amend(roomy, **betas), 201)
    body(amend(roomy, **betas), 200)
    body(roomy.post("arms", {"id": "H4"}), 201)
    assert levels(roomy) == [0.01, 0.01, 0.01, fourth]
    assert roomy.levels()["alpha_free"] == pytest.approx(0.02 - fourth)
    roomy.assert_sound()


def test_dependent_betas_hold_their_undivided_shares(statistician):
    trial = statistician.register(betas={"kind": "equal", "bound": 5, "dependent": True})
    refused(amend(trial, kind="equal", bound=7, dependent=False), 422, "cannot change")
    answer = body(amend(trial, kind="equal", bound=7), 201)
    assert answer["next_arm"]["beta"] == pytest.approx(0.005 / (1 + 1 / 2 + 1 / 3 + 1 / 4))


def test_an_amendment_cannot_spend_what_is_not_free(statistician, roomy):
    refused(amend(roomy, kind="custom", values=[0.01] * 3), 422, "only 0.02 of alpha")
    refused(amend(roomy, kind="equal", bound=3), 422, "counts all places")
    refused(amend(statistician.register("full"), kind="equal", bound=9), 409, "nothing is left")


def test_a_trial_is_warned_while_something_is_left_to_spread(roomy):
    assert "Only 1 place is left" in body(roomy.post("arms", {"id": "H4"}), 201)["warnings"][0]
    assert "amend the betas now" in roomy.levels()["warnings"][0]
    body(amend(roomy, kind="equal", bound=20), 201)
    assert (roomy.levels()["warnings"], roomy.levels()["places_left"]) == ([], 16)


@pytest.mark.parametrize(("procedure", "noted"), [("gsLOND", True), ("gsLOND.entry", False)])
def test_the_guarantee_notes_an_amendment_after_results_where_it_matters(
    statistician, procedure, noted
):
    trial = statistician.register(procedure=procedure, betas={"kind": "equal", "bound": 5})
    assert "amended" not in body(amend(trial, kind="equal", bound=8), 201)["guarantee"]
    body(start(trial, "H1"), 201)
    trial.decide("H1", 1, WEAK)
    body(amend(trial, kind="equal", bound=9), 201)
    assert ("amended after results" in body(trial.get())["guarantee"]) == noted


def test_a_result_moves_to_an_arm_whose_start_is_recorded_late(entry):
    body(start(entry, "H3"), 201)
    entry.decide("H3", 1, STRONG)
    body(start(entry, "H2"), 201)
    assert entry.decide("H2", 1, 0.0153)["decision"] == "rejected"
    refused(entry.correct("H3", 1, to_arm="H1"), 409, "Start it first, with the date")
    body(start(entry, "H1", date="2026-01-05"), 201)
    body(entry.correct("H3", 1, to_arm="H1"), 201)
    assert [arm["status"] for arm in entry.levels()["arms"]] == ["rejected", "rejected", "open"]
    entry.assert_sound()
