"""What a layout still refuses, and the spellings through which it holds."""

import pytest

from app.errors import Refusal
from tests.files.importing import analyses_of, history_of, import_into, new_trial, xlsx

SCORE = {"name": "Score", "measure": "mean_difference", "benefit": "higher"}
SURVIVAL = {"name": "Overall survival", "measure": "hazard_ratio", "benefit": "lower"}
PLAIN = {"arm": "arm", "estimate": "est", "standard_error": "se"}
LIMITS = {"ci_lower": "ll", "ci_upper": "ul"}


def trial(endpoint):
    return new_trial(("A", "B"), looks=[1], endpoint=endpoint)


def layout(columns=PLAIN, **more):
    return {"columns": columns, "contrast": "treatment_vs_control", "scale": "natural"} | more


@pytest.mark.parametrize(
    ("file", "endpoint", "read_by", "cause"),
    [
        ("arm,est,se\nA,2.5,.8\narm,se,est\nB,2.5,.8", SCORE, layout(), "heads another table"),
        ("arm,est,se\nA,2.5,1.8%", SCORE, layout(), "only one has a per cent sign"),
        ('arm,est,se,visits\nA,812,"1,250","1,2"', SCORE, layout(), "could mark thousands"),
        (
            'arm,est,se,df\nA,2.5,.8,"1,200"',
            SCORE,
            layout(PLAIN | {"df": "df"}),
            "could mark thousands",
        ),
        (
            "arm,est,se,ll,ul\nB,.7704258,.0748974,.6367673,.9321395",
            SURVIVAL,
            layout(PLAIN | LIMITS, scale="log", ci_level=0.95),
            "as a ratio does",
        ),
        *(
            (
                f"arm,est,chi,df\nA,.8,{figures}",
                SURVIVAL,
                layout({"arm": "arm", "estimate": "est", "chi_square": "chi", "df": "df"}),
                cause,
            )
            for figures, cause in (("6.1,2", "2 degrees of freedom"), ("-6.1,1", "is negative"))
        ),
    ],
)
def test_a_layout_does_not_sign_what_its_figures_contradict(file, endpoint, read_by, cause):
    with pytest.raises(Refusal, match=cause):
        import_into(trial(endpoint), file, layout=read_by)


@pytest.mark.parametrize(
    ("file", "read_by"),
    [
        ("arm;est;se\n0,5;2,5;0,8", layout(arms={"0.5": "A"})),
        ("arm,est,se\ncontrol v A,2.5,0.8", layout(arm_template="Control v {arm}")),
        ("arm,est,se\nA,2.5,0.8\narm,est,se", layout()),
        (
            "Table 1,,,Cutoff\narm,est,se,est\nA,2.5,0.8,9",
            layout(PLAIN | {"estimate": "est #2"}),
        ),
        (xlsx([None, None, "est", "se"], [None, "A", 2.5, 0.8]), layout(PLAIN | {"arm": ""})),
        (
            "arm,what,value\nA,EST,2.5\nA,SE,0.8",
            layout(long_form={"names": "what", "values": "value"}),
        ),
    ],
    ids=["decimal code", "letter case", "header twice", "title", "margin", "long form"],
)
def test_a_layout_holds_through_another_spelling(file, read_by):
    (found,) = analyses_of(file, trial(SCORE), layout=read_by)
    assert (found["arm"], found["estimate"], found["standard_error"]) == ("A", 2.5, 0.8)


def test_a_proposal_for_another_outcome_cannot_be_saved_until_its_rows_are_chosen():
    file = "arm,outcome,HR,lower,upper\nA,Failure-free survival,0.62,0.49,0.78"
    proposed, _ = history_of(file, trial(SURVIVAL)).proposal.offered()
    filled = proposed | {"contrast": "treatment_vs_control", "ci_level": 0.95}
    with pytest.raises(Refusal, match="'outcome' is left open"):
        import_into(trial(SURVIVAL), file, layout=filled)


def test_a_row_that_may_be_controls_is_said_to_rule_the_table_out():
    file = "Treatment,Estimate,StdErr\nUsual care,50,0.6\nA,52,0.6\nB,47,0.6"
    with pytest.raises(Refusal, match="each group's own figures and no contrasts"):
        import_into(trial(SCORE), file)
