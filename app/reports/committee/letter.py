"""The committee's letter to the sponsor. It is never handed a result, so it cannot leak one."""

from dataclasses import dataclass
from datetime import date

from app.reports.charts.shapes import MUTED
from app.trial.history.events import Advice
from app.trial.input.fields import IfUsed
from app.trial.input.wording import ADVICE


@dataclass(frozen=True, slots=True)
class Advised:
    """Without its reason, which may well quote a result."""

    arm: str
    name: str
    recommendation: Advice
    to_sponsor: IfUsed[str] = None


@dataclass(frozen=True, slots=True)
class Letter:
    """Once it is released, its names and its title stay as they were then."""

    date: date
    recommendations: list[Advised]
    title: str = ""
    for_the_trial: IfUsed[str] = None
    to_sponsor: IfUsed[str] = None
    chair: IfUsed[str] = None
    attended: IfUsed[tuple[str, ...]] = None


def letter_pdf(trial_id: str, title: str, letter: Letter) -> bytes:
    from app.reports.pdf.document import Document  # Slow to import.

    document = Document(
        f"Recommendations of {letter.date} on {title}",
        "Letter to the sponsor: it holds no result",
        trial_id,
        str(letter.date),
        is_closed=False,
    )
    document.heading("Recommendations of the data monitoring committee", 17)
    facts = [("To", "the sponsor"), ("Trial", title), ("Meeting", str(letter.date))]
    if letter.attended:
        facts.append(("Attended", "; ".join(letter.attended)))
    document.facts(facts, 10)
    document.paragraph("Having reviewed the trial's closed data, the committee recommends:", 10)
    advice = (
        [("The trial as a whole", ADVICE[letter.for_the_trial])] if letter.for_the_trial else []
    )
    advice += [
        (each.name, "\n".join(filter(None, (ADVICE[each.recommendation], each.to_sponsor))))
        for each in letter.recommendations
    ]
    for row in advice:
        document.rule(keep=30)
        document.facts([row], 10, indent=190)
    if letter.to_sponsor:
        document.rule(keep=30)
        document.facts([("Further advice", letter.to_sponsor)], 10, indent=190)
    # The signature stays with the closing words.
    document.rule(keep=120)
    document.paragraph(
        "The committee advises, and the sponsor decides. The reasons stay in the closed record, "
        "since they may quote results.",
        colour=MUTED,
        gap=24,
    )
    chair = f"{letter.chair}, chair" if letter.chair else "its chair"
    document.paragraph(f"For the committee: {chair}", 10, gap=24)
    document.paragraph(f"Signature {'_' * 40}    Date {'_' * 16}", colour=MUTED)
    return document.finish()
