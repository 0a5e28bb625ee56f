"""The design document, held to what a registered trial then decides."""

import math
import re

import pytest
from scipy.stats import chi2_contingency

from app.reports.design.boundaries import boundaries_table
from app.reports.design.document import design_pdf
from app.simulation.evaluation.model import models_of, registered
from app.simulation.evaluation.question import Question
from app.simulation.evaluation.run import evaluate
from app.trial.history.state import Trial
from app.trial.input.wording import figure
from tests.support.pdfs import pages_of
from tests.support.people import STRONG

EACH = 20_000


def question_of(control, arms=("H1", "H2", "H3"), **endpoint):
    design = {
        "alpha": 0.025,
        "spending": {"kind": "obrien_fleming"},
        "betas": {"kind": "equal", "bound": len(arms)},
        "endpoint": {"name": "Outcome", "benefit": "lower", **endpoint},
    }
    return Question(
        design=design,
        arms=[{"id": name} for name in arms],
        assumptions={"patients_per_month": 50, "control": control, "most_patients": 2 * EACH},
        scenarios=[{"name": "None works"}],
        runs=20,
    )


def register(statistician, question):
    return statistician.register(**question.design.model_dump(mode="json", exclude_unset=True))


def rows_of(question, position):
    trial = Trial("design", registered(question))
    return boundaries_table(trial, models_of(question)[0], trial.arms[position - 1]).rows


def test_its_boundaries_are_those_that_the_trial_applies(statistician):
    question = question_of({"sd": 10}, measure="mean_difference", planned_patients=200)
    trial, text = register(statistician, question), " ".join(pages_of(pdf_of(question)))
    for discoveries, arm in enumerate(("H1", "H2", "H3")):
        _, *looks = (row[1 + discoveries] for row in rows_of(question, discoveries + 1))
        for look, (cell, p_value) in enumerate(zip(looks, (0.2345, STRONG), strict=True), start=1):
            decided = trial.decide(arm, look, p_value)
            assert cell.main == f"p ≤ {figure(decided['boundary_p'])}"
            assert f"z ≥ {decided['boundary_z']:.3f}" in cell.note
            assert cell.main in text


def by_pearson(treated_rate):
    table = [[EACH * rate, EACH * (1 - rate)] for rate in (treated_rate, 0.3)]
    p_value = chi2_contingency(table, correction=False).pvalue
    return {"p_value": float(p_value / 2 if treated_rate < 0.3 else 1 - p_value / 2)}


def by_wald(variance):
    return lambda estimate: {"estimate": estimate, "standard_error": math.sqrt(variance(estimate))}


BINARY = {"rate": 0.3}, {"planned_patients": 2 * EACH}
SURVIVAL = {"median_months": 12}
CASES = {
    "normal": ("mean_difference", {"sd": 10}, {"planned_patients": 200}, by_wald(lambda _: 2)),
    "events": ("hazard_ratio", SURVIVAL, {"planned_events": 400}, by_wald(lambda _: 4 / 400)),
    "control events": (
        *("hazard_ratio", SURVIVAL, {"planned_control_events": 400}),
        by_wald(lambda ratio: 4 / (400 + 400 * ratio)),
    ),
    "risk difference": ("risk_difference", *BINARY, lambda it: by_pearson(0.3 + it)),
    "risk ratio": ("risk_ratio", *BINARY, lambda it: by_pearson(0.3 * it)),
    "odds ratio": ("odds_ratio", *BINARY, lambda it: by_pearson(3 * it / (7 + 3 * it))),
    "margin": (
        *("risk_difference", BINARY[0], BINARY[1] | {"margin": 0.05}),
        by_wald(lambda it: (0.21 + (0.3 + it) * (0.7 - it)) / EACH),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_its_effects_reach_the_boundary_when_sent_as_results(statistician, case):
    measure, control, size, result = CASES[case]
    question = question_of(control, measure=measure, **size)
    estimate = float(re.search(r"(-?[\d.]+) or lower", rows_of(question, 1)[-1][1].note)[1])
    trial = register(statistician, question)
    trial.decide("H1", 1, 0.2345)
    decided = trial.decide("H1", 2, **result(estimate))
    # The document rounds an effect to three digits.
    assert decided["z"] == pytest.approx(decided["boundary_z"], abs=0.04)


def pdf_of(question):
    return design_pdf(question, evaluate(question))


def test_it_has_the_same_bytes_twice_and_one_table_for_arms_that_are_alike():
    arms = ["<b>{nb}", *(f"Dose {number}" for number in range(2, 10))]
    question = question_of({"sd": 10}, arms, measure="mean_difference", planned_patients=200)
    content = pdf_of(question)
    assert content == pdf_of(question)
    text = " ".join(pages_of(content))
    assert "1. <b>{nb}" in text
    assert "Places 3 to 9, each alike" in text
    assert "No place is left" in text
