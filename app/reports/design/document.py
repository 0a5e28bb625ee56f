"""The design document, for a protocol, an analysis plan and a regulator. It holds no result."""

from app.reports.charts.shapes import MUTED
from app.reports.design import charts, tables
from app.reports.design.boundaries import boundary_tables
from app.reports.pdf.document import Document
from app.reports.words.plans import design_facts, looks_in_words
from app.reports.words.procedures import procedure_in_words
from app.simulation.evaluation.answer import Evaluation, ScenarioFigures
from app.simulation.evaluation.model import Model, models_of, registered
from app.simulation.evaluation.question import Question
from app.trial.history.state import Trial
from app.trial.input.wording import counted, figure
from app.trial.readings.guarantee.statement import planned_guarantee

_CHART_WIDTH = 760
# A document has no date of its own, so that one question always gives the same bytes.
_NO_DAY = "2000-01-01"


def design_pdf(question: Question, evaluation: Evaluation) -> bytes:
    trial, title = Trial("design", registered(question)), question.title or "A platform trial"
    banner = "Design document: it holds no result of the trial"
    footer = f"design hash {evaluation.design_hash}"
    document = Document(f"Design of {title}", banner, footer, _NO_DAY, is_closed=False)
    document.heading(title, 17)
    _summary(document, trial, evaluation)
    _procedure(document, trial, question.assumptions.opens)
    _boundaries(document, trial, models_of(question)[0])
    _guarantee(document, trial, question.assumptions.opens)
    document.heading("Operating characteristics", 14, keep=160)
    assumed = tables.assumption_facts(question.assumptions)
    document.facts(fact for fact in assumed if fact[0] != tables.OPENINGS)
    document.paragraph(
        f"Each scenario was simulated {evaluation.runs:,} times, with the seed {evaluation.seed}. "
        "After ± stands a figure's Monte Carlo standard error, and SD is its spread between runs. "
        "In the separate trials each arm has its own control and the whole alpha, and they take "
        "the same stream of patients in turn."
    )
    document.bullets(evaluation.notes, size=8)
    for scenario in evaluation.scenarios:
        _scenario(document, scenario)
    return document.finish()


def _summary(document: Document, trial: Trial, evaluation: Evaluation) -> None:
    document.facts(
        [
            *design_facts(trial.design),
            ("Design hash", evaluation.design_hash),
            ("Made by", f"gslond-monitor {evaluation.version}"),
        ]
    )
    document.paragraph(
        "A trial that is registered with exactly this design and these arms shows the same design "
        "hash.",
        8,
        MUTED,
    )


def _procedure(document: Document, trial: Trial, opens: dict[str, float]) -> None:
    document.heading("The procedure", 14)
    for text in procedure_in_words(trial.design):
        document.paragraph(text)
    document.heading("The order of the arms, and their shares of alpha")
    document.table(
        {
            "Place": 6,
            "Arm": 36,
            "Share of alpha": 13,
            "Looks": 17,
            "Treated per control": 11,
            "Assumed to open in month": 13,
        },
        (
            (
                *(str(arm.position), arm.id, figure(arm.plan.beta)),
                *(looks_in_words(arm.plan.looks), f"{arm.plan.allocation_ratio or 1:g}"),
                f"{opens.get(arm.id, 0):g}",
            )
            for arm in trial.arms
        ),
    )
    if trial.design.rule.uses_betas:
        bound = trial.spread.bound
        room = "Places are"
        if bound:
            left = bound - len(trial.arms)
            room = counted(left, "place is", "places are") if left else "No place is"
        document.paragraph(f"{room} left for arms that join later.", 8, MUTED)


def _boundaries(document: Document, trial: Trial, model: Model) -> None:
    document.heading("Boundaries and stopping rules", 14, keep=240)
    document.paragraph(
        "P-values are one-sided, and they decide. An effect is the estimate that would about reach "
        "the boundary, at the planned size and the outcome assumed on control. The columns count "
        "the discoveries that have raised the arm's level before its first look. At the real "
        "looks, boundaries are computed again from the information observed."
    )
    for heading, facts, table in boundary_tables(trial, model):
        document.heading(heading, 11, keep=130)
        if facts:
            document.facts(facts, 8)
        document.table(*table)


def _guarantee(document: Document, trial: Trial, opens: dict[str, float]) -> None:
    claim, *assumed = planned_guarantee(trial, opens)
    document.heading("What is guaranteed", 14, keep=120)
    document.paragraph(claim)
    document.bullets(assumed)


def _scenario(document: Document, scenario: ScenarioFigures) -> None:
    document.heading(f"Scenario: {scenario.name}", keep=200)
    for table in (tables.arms_table(scenario), tables.totals_table(scenario)):
        document.table(*table)
    for draw in (charts.power_charts, charts.timeline_charts, charts.stopping_charts):
        for each in draw(scenario, _CHART_WIDTH):
            document.figure(each)
    document.table(*tables.looks_table(scenario))
