"""Properties of random trials, through HTTP."""

import secrets
from dataclasses import replace

import hypothesis
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.trial.registration.procedures import RULES
from tests.support.people import body

ARMS = ["A", "B", "C", "D"]
VARIANTS = [name for name, rule in RULES.items() if not rule.single_look]

quick = hypothesis.settings(max_examples=20)
p_values = st.sampled_from([1e-7, 0.0009, 0.004, 0.008, 0.012, 0.02, 0.03, 0.2, 0.7])
results = st.lists(st.tuples(st.sampled_from(ARMS), p_values), min_size=4, max_size=12)
spendings = st.sampled_from(
    [
        {"kind": "obrien_fleming"},
        {"kind": "pocock"},
        {"kind": "power", "rho": 2},
        {"kind": "hwang_shih_decani", "gamma": -4},
        {"kind": "custom", "points": [[0.5, 0.2]]},
    ]
)
betas = st.sampled_from([{"kind": "equal", "bound": 4}, {"kind": "descending", "bound": 6}])
designs = st.fixed_dictionaries(
    {
        "procedure": st.sampled_from(VARIANTS),
        "spending": spendings,
        "betas": betas,
        "looks": st.sampled_from([[0.5, 1], [0.3, 0.6, 1]]),
    },
    optional={
        "spending_time": st.just("planned"),
        "efficacy_from_look": st.just(2),
        "reassessable": st.booleans(),
    },
)


def fresh(statistician, design):
    return statistician.register(secrets.token_hex(8), ARMS, **design)


def start_arm(trial, arm):
    if not trial.arm(arm)["started"]:
        body(trial.post(f"arms/{arm}/start"), 201)


def feed(trial, results):
    """Each result goes to its arm's next look, if the arm is still open. It starts just before."""
    for arm, p_value in results:
        if (state := trial.arm(arm))["status"] == "open":
            start_arm(trial, arm)
            yield trial.decide(arm, state["boundaries"][0]["look"], p_value)


@quick
@given(st.sampled_from(["LOND", "gsLOND", "gsLOND.II"]), spendings, betas, results)
def test_one_look_reduces_to_lond(statistician, procedure, spending, betas, results):
    design = {"procedure": procedure, "spending": spending, "betas": betas, "looks": [1]}
    rejected = []
    for decision in feed(fresh(statistician, design), results):
        level = decision["beta"] * (1 + sum(arm < decision["arm"] for arm in rejected))
        assert decision["boundary_p"] == pytest.approx(level, rel=1e-14)
        assert (decision["decision"] == "rejected") == (decision["p_value"] <= level)
        rejected += [decision["arm"]] * (decision["p_value"] <= level)


@quick
@given(designs, results)
def test_levels_never_fall(statistician, design, results):
    trial = fresh(statistician, design)
    before = trial.levels()["arms"]
    for _ in feed(trial, results):
        now = trial.levels()["arms"]
        assert all(
            a["nominal_level"] >= b["nominal_level"] for a, b in zip(now, before, strict=True)
        )
        before = now


@quick
@given(spendings, betas, st.floats(0.05, 0.95), st.integers(0, 3), st.integers(0, 3))
def test_exhausting_is_never_below_respending_at_two_looks(
    statistician, spending, betas, interim, rejected, before_the_interim
):
    finals = []
    for procedure in ("gsLOND", "gsLOND.II"):
        design = {"procedure": procedure, "spending": spending, "betas": betas}
        trial = fresh(statistician, design | {"looks": [interim, 1]})
        history = [(arm, 50) for arm in ARMS[:rejected]]
        history.insert(before_the_interim, ("D", 0.1))
        for arm, z in history:
            trial.decide(arm, 1, z=z)
        finals.append(trial.decide("D", 2, z=0.1)["boundary_p"])
    assert finals[1] >= finals[0] * (1 - 1e-12)


@quick
@given(designs, results, st.integers(0, 6))
def test_a_restart_changes_nothing(statistician, settings, start, design, results, moment):
    steady, interrupted = fresh(statistician, design), fresh(statistician, design)
    expected = list(feed(steady, results))
    found = list(feed(interrupted, results[:moment]))
    restarted = replace(interrupted, client=start(settings))
    assert (restarted.levels(), restarted.export()) == (interrupted.levels(), interrupted.export())
    found += feed(restarted, results[moment:])
    assert [d | {"receipt": None} for d in found] == [d | {"receipt": None} for d in expected]
    restarted.client.app.state.monitor.database.close()


def without_prose(levels):
    """A decision that a correction does not move keeps its first wording."""
    for arm in levels["arms"]:
        if arm["latest"]:
            del arm["latest"]["explanation"], arm["latest"]["warnings"]
    return levels | {"seq": 0}


@hypothesis.settings(max_examples=60)
@given(designs, results, st.lists(st.tuples(st.integers(0, 11), st.none() | p_values), max_size=5))
def test_corrections_give_the_levels_of_a_fresh_trial(statistician, design, results, corrections):
    design = design | {"futility_p": 0.5}
    corrected = fresh(statistician, design)
    history = {(d["arm"], d["look"]): d["p_value"] for d in feed(corrected, results)}
    sent = list(history)
    for index, p_value in corrections:
        if not history:
            break
        arm, look = list(history)[index % len(history)]
        if p_value is None:
            look = max(each for other, each in history if other == arm)
            body(corrected.correct(arm, look, void=True), 201)
            del history[arm, look]
        elif p_value != history[arm, look]:
            body(corrected.correct(arm, look, p_value=p_value), 201)
            history[arm, look] = p_value

    clean = fresh(statistician, design)
    for arm, look in sent:
        start_arm(clean, arm)
        if (p_value := history.get((arm, look))) is None:
            continue
        if clean.arm(arm)["status"] == "futile":
            body(clean.act(arm, "overrule-futility"), 201)
        if clean.arm(arm)["status"] == "open":
            clean.decide(arm, look, p_value)
    assert without_prose(corrected.levels()) == without_prose(clean.levels())
    corrected.assert_sound()


@quick
@given(designs, st.lists(p_values, min_size=4, max_size=4), st.permutations(range(4)))
def test_row_order_never_matters_in_a_batch(statistician, design, p_values, order):
    rows = [{"arm": a, "look": 1, "p_value": p} for a, p in zip(ARMS, p_values, strict=True)]
    answers = []
    for sent in (rows, [rows[index] for index in order]):
        trial = fresh(statistician, design)
        for arm in ARMS:
            start_arm(trial, arm)
        answers.append(body(trial.post("analyses/batch", {"analyses": sent}), 201))
    assert answers[0]["decisions"] == answers[1]["decisions"]
