"""The committee's letter to the sponsor. It is never handed a result, so it cannot leak one."""

from dataclasses import dataclass
from datetime import date

from app.reports.charts.shapes import MUTED
from app.trial.history.events import Advice
from app.trial.input.wording import ADVICE


@dataclass(frozen=True, slots=True)
class Advised:
    """Without its reason, which may well quote a result."""

    arm: str
    name: str
    recommendation: Advice


@dataclass(frozen=True, slots=True)
class Letter:
    date: date
    recommendations: list[Advised]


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
    document.facts([("To", "the sponsor"), ("Trial", title), ("Meeting", str(letter.date))], 10)
    document.paragraph("Having reviewed the trial's closed data, the committee recommends:", 10)
    document.table(
        {"Arm": 3, "Recommendation": 2},
        ((each.name, ADVICE[each.recommendation]) for each in letter.recommendations),
    )
    document.paragraph(
        "The committee advises, and the sponsor decides. The reasons stay in the closed record, "
        "since they may quote results; the committee's chair can explain any change that is asked "
        "for.",
        colour=MUTED,
    )
    return document.finish()
