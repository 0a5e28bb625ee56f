"""An evaluation against reference figures, and what holds of every one."""

import json
import math
import random
import tracemalloc
from dataclasses import asdict
from pathlib import Path

import pytest

from app.errors import InvalidInput, TooLarge
from app.simulation.evaluation import counted_events, workload
from app.simulation.evaluation.model import models_of, registered
from app.simulation.evaluation.question import Question
from app.simulation.evaluation.run import evaluate
from app.trial.readings.design_hash import design_hash
from tests.simulation.questions import (
    POCOCK,
    endpoint,
    evaluated,
    means,
    months,
    question,
    rates,
    survival,
)

REFERENCE = Path(__file__).parents[1] / "reference/platforms.json"
PLATFORMS = json.loads(REFERENCE.read_text())["platforms"]
MEANS = endpoint("mean_difference", "higher", planned_patients=100)
RATES = endpoint("risk_ratio", planned_patients=100)
EACH_METHOD = {
    "counted": question(survival(200), [0.7, 1], months(6, 40, 300, opens={"B": 3}), harm_p=0.2),
    "timed": question(survival(30), [0.5, 1], months(6, 9, 36, dropout_per_year=0.2), harm_p=0.2),
    "rates": question(RATES, [0.5, 1], rates(0.4, outcome_months=2), futility_p=0.4),
    "means": question(MEANS, [0.5, 0], means(1), futility_p=0.4),
}


def _agrees(found, expected, slack):
    allowed = 4 * math.hypot(found.se, expected["se"]) + slack
    return found.mean == pytest.approx(expected["mean"], abs=allowed)


@pytest.mark.parametrize(("index", "as_counts"), [(0, 1), (1, 1), (2, 1), (0, 0), (1, 0)])
def test_the_reference_platforms(index, as_counts, monkeypatch):
    if not as_counts:
        monkeypatch.setattr(counted_events, "suits", lambda model: False)
    asked, expected = PLATFORMS[index]["question"], PLATFORMS[index]["expected"]
    (found,) = evaluated(asked, runs=4000 if as_counts else 600).scenarios
    for ours, theirs in zip([found, *found.arms], [expected, *expected["arms"]], strict=True):
        for name in theirs.keys() - {"id", "arms"}:
            is_chance = name in ("fdr", "power")
            assert _agrees(
                getattr(ours, name),
                theirs[name],
                0.002 if is_chance else 0.003 * theirs[name]["mean"],
            ), name


def test_one_arm_matches_rpact():
    (found,) = evaluated(PLATFORMS[0]["question"], runs=30_000).scenarios
    (arm,) = found.arms
    assert arm.power.mean == pytest.approx(0.8275, abs=0.008)
    assert [look.month.mean for look in arm.looks] == pytest.approx([27.19, 43.57], rel=0.003)
    assert found.patients.mean == pytest.approx(1188.6, rel=0.002)


@pytest.mark.parametrize("method", EACH_METHOD)
def test_a_seed_fixes_every_digit_whatever_the_other_scenarios(method):
    asked = EACH_METHOD[method] | {"runs": 100, "seed": 3}
    first, more = evaluated(asked), [{"name": "None works"}, *asked["scenarios"]]
    assert evaluated(asked) == first
    assert evaluated(asked, scenarios=more).scenarios[1:] == first.scenarios
    assert evaluated(asked, seed=4).scenarios != first.scenarios


def _check_coherence(evaluation):
    json.dumps(asdict(evaluation), allow_nan=False)
    for arm in evaluation.scenarios[0].arms:
        left = 1
        for look in arm.looks:
            assert look.reached.mean <= left + 1e-9
            left -= look.efficacy.mean + look.harm.mean + look.futility.mean + look.not_shown.mean
        assert left == pytest.approx(0, abs=1e-9)
        assert sum(look.efficacy.mean for look in arm.looks) == pytest.approx(arm.power.mean)
        moments = [arm.opens_month, arm.recruits_until_month.mean, arm.ends_month.mean * 1.02]
        assert moments == sorted(moments)
        assert 0 <= arm.patients.mean <= evaluation.scenarios[0].patients.mean


@pytest.mark.parametrize("method", EACH_METHOD)
def test_the_chances_of_stopping_sum_to_one(method):
    _check_coherence(evaluated(EACH_METHOD[method], runs=300))


def extreme_question(seed):
    pick = random.Random(seed).choice
    arms, rate = pick([1, 2, 3]), pick([0.01, 30, 1e6])
    size, most = pick([12, 300]), pick([4, 20, 500, 2000])
    timed_by = {pick(["planned_events", "planned_control_events"]): size}
    ratios, margin = [0.01, 0.5, 1, 2, 100], pick([{}, {"margin": 1.3}])
    outcome, effects, assumed = pick(
        [
            (
                endpoint("hazard_ratio", **timed_by, **margin),
                pick([ratios, [0.7, 1]]),
                months(pick([0.01, 9, 12_000]), rate, most, dropout_per_year=pick([0, 0.95])),
            )
        ]
        * 3
        + [
            (
                endpoint("odds_ratio", **pick([timed_by, {"planned_patients": size}]), **margin),
                ratios,
                rates(pick([1e-4, 0.5, 0.9999]), rate, most_patients=pick([300, 10**7])),
            ),
            (
                endpoint("mean_difference", planned_patients=pick([12, 10**9]), **margin),
                [-1e12, 0, 1],
                means(pick([1e-12, 1, 1e12]), rate, outcome_months=pick([0, 1200])),
            ),
        ]
    )
    return question(
        outcome,
        [pick(effects) for _ in range(arms)],
        assumed | {"opens": {"A": pick([0, 0, 1, 1200])}},
        own={"A": {"allocation_ratio": pick([0.01, 1, 1, 100])}},
        procedure=pick(["gsLOND", "gsLOND.II", "gsLOND.entry", "fallback"]),
        looks=pick([[1], [0.3, 0.4, 1]]),
        futility_p=pick([None, 0.5]),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [*range(30), 194, 251])
def test_extreme_questions_get_finite_and_coherent_answers(seed):
    _check_coherence(evaluated(extreme_question(seed), runs=10))


def test_sixty_arms_without_an_effect_keep_their_shares():
    asked = question(survival(200), [1] * 60, months(6, 200, 300), looks=[1])
    asked["assumptions"]["opens"] = {arm["id"]: at for at, arm in enumerate(asked["arms"])}
    found = evaluated(asked, runs=300)
    _check_coherence(found)
    assert 0.03 < found.scenarios[0].fwer.mean < 0.16
    assert found.scenarios[0].separate_trials.fwer.mean == pytest.approx(1 - 0.9**60, abs=0.012)


def test_separate_trials_have_the_whole_alpha_and_take_the_patients_in_turn():
    assumed = means(1, outcome_months=2, opens={"B": 4, "C": 30})
    (found,) = evaluated(question(MEANS, [0.4, 0, 0], assumed, looks=[1]), runs=5000).scenarios
    # Pr(t on 98 df with non-centrality 0.4 * sqrt(24.75) > its 0.9 quantile)
    alone = [arm.power_alone.mean for arm in found.arms]
    assert alone == pytest.approx([0.758, 0.1, 0.1], abs=0.02)
    apart = found.separate_trials
    assert apart.fwer.mean == pytest.approx(1 - 0.9**2, abs=0.02)
    assert (apart.patients.mean, apart.months.mean) == pytest.approx((300, 42))
    (found,) = evaluated(question(MEANS, [0, 0], means(1, opens={"B": 4}), looks=[1])).scenarios
    assert found.separate_trials.months.mean == pytest.approx(20)


def test_one_arm_with_the_whole_alpha_is_its_own_separate_trial():
    (found,) = evaluated(question(MEANS, [0.4], means(1)), runs=100).scenarios
    assert (found.arms[0].power_alone, found.separate_trials.months) == (
        found.arms[0].power,
        found.months,
    )


def test_memory_does_not_grow_with_the_runs(monkeypatch):
    monkeypatch.setattr(workload, "_runs_in_a_block", lambda model: 500)
    asked = question(MEANS, [0.4], means(1))

    def peak(work):
        tracemalloc.start()
        try:
            work()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    evaluated(asked, runs=500)
    few, many = (
        peak(lambda: evaluated(asked, runs=1000)),
        peak(lambda: evaluated(asked, runs=10**4)),
    )
    assert many < 1.3 * few
    (model,) = models_of(Question.model_validate(asked))
    assert peak(lambda: next(workload.blocks_of(model, 10**8))) < 10_000


def test_progress_is_told_once_for_each_block():
    asked, told = Question.model_validate(question(MEANS, [0], means(1)) | {"runs": 10_001}), []
    evaluate(asked, lambda: told.append(1))
    assert len(told) == workload.block_count(asked) == 2


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        (question(None, [1], means(1)), "needs an endpoint"),
        (question(endpoint("risk_ratio"), [1], rates(0.3)), "needs an endpoint with its planned"),
        (question(endpoint("rate_ratio", planned_events=9), [1], rates(0.3)), "only times to"),
        (
            question(endpoint("hazard_ratio", planned_patients=9), [1], months(1, 1, 9)),
            "for events",
        ),
        (
            question(endpoint("mean_difference", planned_events=9), [1], means(1)),
            "planned_patients",
        ),
        (question(MEANS, [1, 1], means(1), own={"B": {"endpoint": RATES}}), "endpoints differ"),
        (question(MEANS, [1], rates(0.3)), "control needs sd"),
        (question(MEANS, [1], means(1, dropout_per_year=0.1)), "dropout_per_year is not modelled"),
        (question(survival(9), [1], months(1, 1, 9, outcome_months=1)), "outcome_months is not"),
        (question(MEANS, [1], means(1, opens={"Z": 1})), "opens names 'Z'"),
        (question(survival(9), [1], months(1, 1, {"Z": 9})), "most_patients names 'Z'"),
        (question(survival(9), [1, 1], months(1, 1, {"A": 9})), "required for arm 'B'"),
        (question(MEANS, [1], means(1, most_patients=50)), "which is what it recruits"),
        (question(MEANS, [1], means(1), looks=[0.02, 1]), "at least 4 patients"),
        (question(survival(2), [1], months(1, 1, 9), looks=[0.3, 0.4, 1]), r"fall at \[1, 1, 2\]"),
        (question(RATES, [4], rates(0.3)), "no rate between 0 and 1"),
        (question(RATES, [-0.3], rates(0.3)), "not its logarithm"),
        (question(survival(9), [500], months(1, 1, 9)), "between 0.01 and 100"),
        (
            question(MEANS, [1], means(1)) | {"scenarios": [{"name": "S", "effects": {"Z": 1}}]},
            "effects names 'Z'",
        ),
    ],
)
def test_what_the_model_cannot_say_is_refused_with_its_reason(asked, reason):
    with pytest.raises(InvalidInput, match=reason):
        evaluated(asked)


@pytest.mark.parametrize(
    ("asked", "reason"),
    [
        (question(survival(30), [1], months(6, 9, 10**6)), "patient by patient"),
        (question(survival(30), [1], months(6, 9, 10**5)) | {"runs": 10**8}, "Use at most"),
        (question(MEANS, [0] * 101, means(1)), "at most 100"),
    ],
)
def test_too_large_is_refused_before_any_run(asked, reason, monkeypatch):
    monkeypatch.delattr("app.simulation.evaluation.run.run_platform")
    with pytest.raises(TooLarge, match=reason):
        evaluated(asked)


def test_the_hash_follows_every_field_of_the_design_and_nothing_else():
    def hashed(asked):
        return design_hash(registered(Question.model_validate(asked)))

    asked = question(MEANS, [0, 0], means(1))
    of_a_plan = {
        "looks": [0.4, 1],
        "spending": POCOCK,
        "futility_p": 0.5,
        "futility_by_look": [0.5],
        "futility_estimates": [0],
        "harm_p": 0.01,
        "efficacy_from_look": 2,
        "spending_time": "planned",
        "reassessable": True,
        "allocation_ratio": 2,
        "endpoint": MEANS | {"planned_patients": 101},
        "outcomes": [{"name": "Bleeding", "measure": "risk_ratio", "benefit": "lower"}],
    }
    of_the_design = of_a_plan | {
        "alpha": 0.05,
        "procedure": "fallback",
        "betas": {"kind": "equal", "bound": 3},
        "multiplier": "max",
    }
    assert of_the_design.keys() == type(Question.model_validate(asked).design).model_fields.keys()
    others = [
        asked,
        asked | {"arms": asked["arms"][::-1]},
        *(asked | {"design": asked["design"] | {name: it}} for name, it in of_the_design.items()),
        *(question(MEANS, [0, 0], means(1), own={"B": {k: it}}) for k, it in of_a_plan.items()),
    ]
    assert len(set(map(hashed, others))) == len(others)
    assumed = question(MEANS, [1, 2], means(3, 40)) | {"title": "Other", "seed": 9, "runs": 2}
    assert evaluated(assumed).design_hash == hashed(asked)
