import pytest

from app.errors import Refusal
from tests.files.forms import FORMS, rows_in
from tests.files.importing import analyses_of, history_of, import_into, new_trial
from tests.files.meanings import CASES, COXPH, DEATH, STCOX, answer_to


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.table[:60]} {case.options}")
def test_a_table_is_read_rightly_or_refused_however_it_is_saved(case):
    for name, form in FORMS.items():
        answer = answer_to(form(rows_in(case.table)), case)
        if isinstance(case.answer, str):
            assert isinstance(answer, Refusal) and case.answer in answer.detail, (name, answer)
        else:
            assert not isinstance(answer, Refusal), (name, answer)
            assert answer.z == pytest.approx(case.answer, abs=0.01), name


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if not isinstance(case.answer, str)],
    ids=lambda case: f"{case.table[:60]} {case.options}",
)
def test_the_proposal_reads_a_table_as_the_guess_did(case):
    content, trial = text(case.table), new_trial(("A", "B"), **case.design)
    history = history_of(content, trial, **case.options or {})
    layout, missing = history.proposal.offered()
    assert (missing, history_of(content, trial, layout).rows) == ([], history.rows)


def text(table):
    return table.replace(" / ", "\n")


@pytest.mark.parametrize(("table", "ratio"), [(COXPH, 1.521962), (STCOX, 0.657047)])
def test_a_ratio_is_stored_with_the_standard_error_of_its_logarithm(table, ratio):
    (found,) = analyses_of(text(table), new_trial(("A",), procedure="LOND", endpoint=DEATH))
    assert (found["estimate"], found["standard_error"]) == pytest.approx((ratio, 0.12), rel=1e-5)


def test_counts_give_the_information():
    trial = new_trial(("A",), endpoint=DEATH | {"planned_events": 400})
    content = 'arm,look,HR (95% CI),Deaths,N\nA,1,0.68 (0.53 to 0.87),260,"1,204"'
    ((_, decision, _),) = import_into(trial, content)
    assert (decision.information_fraction, decision.input.patients) == (0.65, 1204)


def test_a_models_test_gives_way_to_the_estimate_under_a_margin():
    trial = new_trial(("A",), procedure="LOND", endpoint=DEATH | {"margin": 1.3})
    content = "arm,coef,se(coef),z,Pr(>|z|)\nA,-0.012,0.1,-0.12,0.904483"
    ((_, decision, _),) = import_into(trial, content)
    # (log 1.3 + 0.012) / 0.1
    assert (decision.decision, decision.z) == ("rejected", pytest.approx(2.74364, abs=1e-5))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("arm,look,z,note / H1,1,4,52", "row 2 a whole number is followed by a cell of digits"),
        ("arm,look,z,date / H1,1,1,2026-01-05 / H2,1,1,1926-01-05", "row 3 is over ten years"),
        ("arm,look,z,information / H1,1,1,0.35 / H2,1,1,", "but not row 3"),
        ("arm,look,HR,p / H1,1,0.7,0.01", "has no endpoint, so only its test is stored"),
    ],
)
def test_a_row_that_may_be_a_slip_gets_a_warning(table, words):
    assert words in " ".join(history_of(text(table)).warnings)


def test_an_absolute_information_gets_a_warning():
    trial = new_trial(looks=[0.25, 0.5, 0.75, 1])
    rows = (f"H1,{look},1,{0.031 * look:.3f}" for look in (1, 2, 3))
    results = import_into(trial, "\n".join(["arm,look,z,information", *rows]))
    assert "0.093, is far below the planned 0.75" in results[-1].decision.warnings[0]
