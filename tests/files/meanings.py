"""Tables whose words or neighbouring figures bear on their meaning, with the right answer."""

from typing import NamedTuple

from app.errors import InvalidInput, Refusal
from tests.files.importing import import_into, new_trial

DEATH = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower"}
SURVIVAL = DEATH | {"name": "Overall survival"}
RESPONSE = {"name": "Response", "measure": "odds_ratio", "benefit": "higher"}
PAIN = {"name": "Pain", "measure": "mean_difference", "benefit": "lower"}
ONE_LOOK, TWO_LOOKS = {"procedure": "LOND"}, {"procedure": "gsLOND"}

COXPH = "arm,coef,exp(coef),se(coef),z,Pr(>|z|) / A,0.42,1.521962,0.12,3.5,0.000465258"
STATA = "arm,coef,stderr,tstat,pval / A,-.42,.12,-3.5,.00046526"
BROOM = "term,estimate,std.error,statistic,p.value / armA,-0.42,0.12,-3.5,0.000465258"
BROOM_EXP = "term,estimate,std.error,statistic,p.value / armA,0.657047,0.12,-3.5,0.000465258"
BROOM_90 = (
    "term,estimate,std.error,statistic,p.value,conf.low,conf.high"
    " / armA,0.42,0.12,3.5,0.000465258,0.2226176,0.6173824"
)
SAS = (
    "Parameter,DF,Estimate,StdErr,ChiSq,ProbChiSq,HazardRatio,HRLowerCL,HRUpperCL"
    " / A,1,-0.42,0.12,12.25,0.0005,0.657,0.519,0.831"
)
STCOX = "arm,Haz. Ratio,Std. Err.,z,P>|z| / A,0.657047,0.0788456,-3.50,0.000"


class Case(NamedTuple):
    """`answer` is the z that is stored, or words of the refusal."""

    table: str
    answer: float | str
    options: dict | None = None
    design: dict = ONE_LOOK


def with_endpoint(table, answer, endpoint=DEATH, **options):
    return Case(table, answer, options, ONE_LOOK | {"endpoint": endpoint})


LOWER, HIGHER = {"benefit": "lower"}, {"benefit": "higher"}
CASES = [
    *(
        with_endpoint(table.replace("?", lost), "the estimate is missing")
        for table in ("arm,HR,ci_lower,ci_upper / A,?,0.519,0.831", "arm,coef,se,p / A,?,0.12,NA")
        for lost in ("", "NA")
    ),
    with_endpoint("arm,HR,ci_lower,ci_upper / A,Inf,0.519,0.831", "no finite number"),
    Case(COXPH, "benefit=lower"),
    Case(COXPH, -3.5, LOWER),
    Case(COXPH, 3.5, HIGHER),
    Case(STATA, "benefit=lower"),
    Case(STATA, 3.5, LOWER),
    Case(STATA, -3.5, HIGHER),
    Case(BROOM, 3.5, LOWER),
    Case(BROOM_EXP, 3.5, LOWER),
    Case(SAS, 3.5, LOWER),
    Case(STCOX, -3.5, HIGHER),
    Case("arm,HR,p / A,1.52,0.000465", -3.5, LOWER | {"sides": "two"}),
    Case("arm,HR,p / A,1.52,0.000465", "points to benefit, but the effect", LOWER),
    Case("Table 3: two-sided p-values / arm,p_value / A,0.000001", "add a column direction"),
    Case("Two-sided p-values / arm,p_value,direction / A,0.000465,harm", -3.5),
    Case("arm,p_value / A,0.000001 / All p-values are 2-tailed", "add a column direction"),
    Case("arm,p_value,note / A,0.000001,two-sided", "add a column direction"),
    Case("arm,p_value,sides / A,0.000001,2", "add a column direction"),
    Case("arm,p_value,note / A,0.000233,favours control", "its note says"),
    Case("arm,p,effect / A,0.000233,harmful", "its row says"),
    Case("arm,p,Direction of effect / A,0.000233,harm", "sides=one"),
    Case("arm,HR,p / A,1.52,0.000233", "is usually harm"),
    Case("arm,HR,p / A,1.52,0.000233", 3.5, {"sides": "one"}),
    Case("arm,p,note / A,0.000233,HR 1.52", "is usually harm"),
    Case("arm,p,deaths treatment,deaths control / A,0.000233,120,80", "is usually harm"),
    Case("arm,estimate,p / A,-0.42,0.0004 / B,0.3,0.001", "but not in row 2"),
    Case("arm,look,Analysis,z / A,1,2026-01-02,1.5", "looks like analysis_date"),
    Case("Arm,|z| / A,4.9", "add a column direction"),
    Case("Arm,|z|,direction / A,4.9,harm", -4.9),
    Case("Arm,abs(z) / A,4.9", "add a column direction"),
    Case("Arm,P-value (%) / A,2.5", 1.96),
    Case("Arm,-log10(p) / A,0.004", "no column for the result"),
    Case("Arm,1-p / A,0.004", "no column for the result"),
    Case("Arm,-z / A,3.5", "may change what its figures mean"),
    Case("Negative z favours the treatment / arm,z / A,3.5", "may have the effect's sign"),
    Case("Negative z favours the treatment / arm,wald_z / A,3.5", -3.5, LOWER),
    Case(
        "arm,z / A,3.5 / One-sided tests from a Cox regression", "may have the effect's sign", LOWER
    ),
    Case("arm,z_benefit / A,3.5 / One-sided tests from a Cox regression", 3.5),
    *(
        Case(f"arm,p_value / A,0.0001 / {footer}", "add a column direction")
        for footer in (
            "P values are from two-sided log-rank tests",
            "P-values and confidence intervals are two-sided",
            "Two-sided 95% CIs and p-values",
        )
    ),
    Case("arm,HR (95% CI),p / A,1.52 (1.20 to 1.93),0.0002", "benefit=higher"),
    Case("Death by day 28 / arm,OR,p / A,1.9,0.0004", "is usually harm"),
    Case("term,estimate,p.value / armA,1.44,0.0004", "sides=one"),
    Case("term,estimate,std.error / (Intercept),1.2,0.1 / armA,-0.42,0.12", 3.5, LOWER),
    Case("term,estimate,std.error / age,1.2,0.1 / armA,-0.42,0.12", "is not an arm", LOWER),
    Case("arm,look,Time,z / A,1,0.38,3.5", "give 0.38 in a column information_", None, TWO_LOOKS),
    Case("At 38% of the information / arm,look,z / A,1,3.5", "give 0.38", None, TWO_LOOKS),
    Case("arm,look,z,events,planned events / A,1,3.5,152,400", "give 0.38", None, TWO_LOOKS),
    Case("arm,p_value,note / A,0.02,Safety tests were two-sided", "may be two-sided"),
    with_endpoint(
        "arm,HR,p_value,note / A,0.7,0.02,Safety tests were two-sided", "may be two-sided"
    ),
    with_endpoint("arm,HR,p_value / A,0.7,0.02 / Tests of baseline were two-sided", "may be two-"),
    with_endpoint("arm,HR,lower,upper / A,0.66,0.54,0.8 / Doses have 90% CIs", "plain 95%"),
    with_endpoint("arm,statistic,df,p.value / B,7.3367,1,0.006756", "no sign", sides="two"),
    Case("arm,Vaccine efficacy (%),95% CI,p / B,-48,-94 to -13,0.0045", "is not read"),
    Case("arm,Died on drug,Died on placebo,p / B,158,113,0.0002", "is not read"),
    with_endpoint("arm,b,se,ll,ul / B,.7704258,.0748974,.6367673,.9321395", "as a ratio"),
    with_endpoint(
        "arm,outcome,HR,lower,upper / A,Failure-free survival,0.62,0.49,0.78",
        "names the outcome",
        SURVIVAL,
    ),
    with_endpoint(
        "Treatment,Estimate,StdErr / A,4.5,0.56 / Placebo,4.3,0.56", "each group's", PAIN
    ),
    with_endpoint("arm,outcome,HR,lower,upper / A,OS,0.657,0.519,0.831", 3.5, SURVIVAL),
    Case("arm,look,p,sites / A,1,0.000232629,12", 3.5),
    # These were always read rightly, and go in as they are.
    Case("arm,estimate,se,p / A,-0.42,0.12,0.000232629", 3.5),
    Case("arm,HR,p_value / A,0.66,0.000232629", 3.5),
    Case("One-sided p-values / arm,p / A,0.000232629", 3.5),
    Case("One-sided p-values (equivalent to two-sided 5%) / arm,p / A,0.000232629", 3.5),
    Case("One-sided p-values with two-sided 95% CIs / arm,p / A,0.000232629", 3.5),
    Case("arm,p,note / A,0.000232629,one-sided; the two-sided p is 0.000465", 3.5),
    Case("arm,p,note / A,0.000232629,nausea was worse on treatment", 3.5),
    Case("arm,look,z,note / A,1,3.5,95% of the events adjudicated", 3.5, None, TWO_LOOKS),
    Case("arm,look,z,planned alpha / A,1,3.5,0.0125", 3.5, None, TWO_LOOKS),
    Case("hyp,stage,pvals,time / 1,1,0.000232629,25", 3.5, None, TWO_LOOKS),
    Case("arm,look,order,z / A,1,0.38,3.5", 3.5, None, TWO_LOOKS),
    # Ordinary spellings.
    Case("arm,Analysis,z / A,IA,3.5", 3.5, None, TWO_LOOKS),
    Case("arm,look,z / A,IA,1.2 / A,FA,3.5", 3.5, None, TWO_LOOKS),
    Case("arm,p-value (1-sided) / A,0.000232629", 3.5),
    Case("arm,z,p / A,-3.5,0.999767", -3.5),
    Case("arm,z,p / A,3.5,0.0123", "not the p-value of the test beside it"),
    Case("arm,z / A,3.5 / B,-", 3.5),
    Case("arm,z / A,3.5 / Generated by SAS 9.4", 3.5),
    # With an endpoint, the estimate is a result, and gives a direction.
    with_endpoint(COXPH, -3.5),
    with_endpoint(COXPH, "lower is better", benefit="higher"),
    *(with_endpoint(table, 3.5) for table in (STATA, BROOM, BROOM_EXP, SAS, STCOX)),
    with_endpoint("arm,HR (95% CI) / A,0.657 (0.519 to 0.831)", 3.5),
    with_endpoint("arm,HR,lower 95% CI,upper 95% CI / A,0.657,0.519,0.831", 3.5),
    with_endpoint("arm,HR,lower 90% CI,upper 90% CI / A,0.657,0.5394,0.8004", 3.5),
    with_endpoint("arm,HR,lower,upper / A,0.657,-1,0.5", "does not fit its interval"),
    with_endpoint("arm,log HR,SE / A,-0.42,0.12", 3.5),
    with_endpoint("arm,OR,95% CI / A,0.657,0.519-0.831", -3.5, RESPONSE),
    with_endpoint("arm,OR,95% CI / A,0.657,0.519-0.831", "endpoint is a hazard ratio"),
    with_endpoint("arm,Difference (SE) / A,-4.2 (1.2)", 3.5, PAIN),
    with_endpoint("arm,Estimate,SE / A,0.42,0.12", "scale=ratio or scale=log"),
    with_endpoint("arm,Estimate,SE / A,0.42,0.12", -3.5, scale="log"),
    with_endpoint("arm,HR,SE / A,0.657,0.12", "as Stata prints it"),
    with_endpoint("arm,HR,SE / A,0.657,0.12", 3.5, scale="ratio"),
    with_endpoint(
        "Control vs treatment / arm,log HR,SE / A,-0.42,0.12", "control against the treatment"
    ),
    with_endpoint("Results of the Cox model / arm,z / A,-3.5", "may have the effect's sign"),
    with_endpoint("arm,z,HR / A,-3.5,NA / B,3.5,0.66", "may have the effect's sign"),
    with_endpoint(BROOM_90, -3.5),
    with_endpoint(f"90% confidence intervals / {BROOM_90}", -3.5),
    with_endpoint("Hazard ratios with 90% CIs / arm,HR,lower,upper / A,0.657,0.5394,0.8004", 3.5),
    with_endpoint("arm,HR,lower,upper,level / A,0.657,0.5394,0.8004,0.9", 3.5),
    with_endpoint(
        "arm,HR,lower,upper,alpha / A,0.657,0.5394,0.8004,0.1", "not be a plain 95% interval"
    ),
    with_endpoint("arm,HR at day 90 (95% CI) / A,0.657 (0.519 to 0.831)", 3.5),
    with_endpoint("arm,HR (70% CI) / A,0.657 (0.5802 to 0.7441)", 3.5),
    with_endpoint("Log hazard ratios / arm,estimate,standard_error / A,0.42,0.12", "scale=log"),
    with_endpoint("arm,estimate,standard_error / A,0.42,0.12 / B,-0.3,0.12", "scale=log"),
    with_endpoint("arm,estimate,standard_error / A,0.657,0.12 / SE is on the log scale", 3.5),
    with_endpoint("arm,HR (log scale),se / A,0.42,0.12", -3.5),
    with_endpoint("arm,HR (log),lower,upper / A,0.42,0.1848,0.6552", -3.5),
    with_endpoint(
        "arm,deaths treatment,deaths control,n treatment,n control,p / A,240,160,500,500,2.4e-07",
        "240 of 500 on treatment",
    ),
    *(
        with_endpoint(f"arm,{heading},lower,upper / A,0.66,0.52,0.83", words)
        for heading, words in (
            ("HR (control vs treatment)", "control against the treatment"),
            ("HR placebo/active", "control against the treatment"),
            ("1/HR", "control against the treatment"),
            ("Time ratio", "endpoint is a hazard ratio"),
        )
    ),
    with_endpoint(
        "arm,HR,lower,upper / A,0.66,0.52,0.83 / HR > 1 favours treatment",
        "control against the treatment",
    ),
    with_endpoint("arm,HR,lower,upper / A,0.657,0.519,0.831 / HR < 1 favours treatment", 3.5),
    with_endpoint("arm,HR,lower,upper,note / A,0.66,0.52,0.83,favours control", "its note says"),
    with_endpoint(
        "arm,Difference (placebo - active),se / A,-2,0.5", "control against the treatment", PAIN
    ),
    with_endpoint(
        "arm,HR,p / A,1.25,0.0004 / Log-rank test", "margin 1.3", DEATH | {"margin": 1.3}
    ),
]


def answer_to(content, case):
    """The last decision, or the refusal."""
    trial = new_trial(("A", "B"), alpha=0.025, **case.design)
    try:
        results = import_into(trial, content, **case.options or {})
    except Refusal as refusal:
        return refusal
    return results[-1].decision if results else InvalidInput("The file has no result.")
