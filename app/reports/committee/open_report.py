"""The open report. It is never handed the trial's state, so it cannot leak it."""

from collections.abc import Sequence
from datetime import date

from app.reports.charts.shapes import RED
from app.reports.committee import papers
from app.reports.pdf.document import Document
from app.reports.words.figures import Cell, cell
from app.reports.words.paper import Paper
from app.reports.words.plans import design_facts, looks_in_words
from app.trial.history.events import ArmAdded, Status
from app.trial.input.wording import figure
from app.trial.registration.design import Design
from app.trial.results.phrases import hypothesis, status_in_words


def open_report(
    trial_id: str,
    title: str,
    design: Design,
    guarantee: str,
    arms: Sequence[tuple[ArmAdded, str, Status | None]],
    day: str,
    results: Sequence[tuple[str, Paper]] = (),
    withdrawn_letters: Sequence[date] = (),
    design_hash: str = "",
) -> bytes:
    """`arms` has each plan, with its name and its released outcome, and `results` each name
    with the figures that were released."""
    banner = "Blinded report for the open session: it holds no closed data"
    document = Document(f"Blinded report on {title}", banner, trial_id, day, is_closed=False)
    document.heading(title, 17)
    document.paragraph(
        f"The open session's report on trial {trial_id}, as of {day} (UTC). It holds the design, "
        "the order of the arms, and the outcomes and results that have been released. 'Not "
        "disclosed' says nothing of an arm, not even whether it has been analysed."
    )
    for held in withdrawn_letters:
        document.paragraph(
            f"A letter from the committee's meeting of {held} is withdrawn: the record behind it "
            "was retracted. Act only on the letters that are still released.",
            colour=RED,
            bold=True,
        )
    document.heading("Arms, in their registered order")
    document.table(
        {"#": 7, "Arm": 30, "Share of alpha": 15, "Planned looks": 22, "Released outcome": 26},
        (
            (
                *(str(plan.position), name, figure(plan.beta), looks_in_words(plan.looks)),
                _outcome(plan, released),
            )
            for plan, name, released in arms
        ),
    )
    if results:
        document.heading("Released results", keep=130)
    for name, paper in results:
        papers.paragraph(document, name, paper)
        papers.table(document, paper)
    document.heading("Design")
    hashed = [("Design hash", design_hash)] if design_hash else []
    document.facts([*design_facts(design), *hashed, ("Guarantee", guarantee)])
    return document.finish()


def _outcome(plan: ArmAdded, released: Status | None) -> Cell:
    tested = released and hypothesis(plan.endpoint)
    status = status_in_words(released or "undisclosed", plan.endpoint)
    return cell(status, tested and f"tested for {tested}")
