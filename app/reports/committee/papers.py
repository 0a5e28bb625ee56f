"""An arm's paragraph and table for a paper, as both reports set them."""

from collections.abc import Sequence

from app.reports.charts.shapes import MUTED, RED
from app.reports.pdf.document import Document
from app.reports.words.paper import Paper

_SHARES = 19, 15, 13, 15, 11, 22, 12


def paragraph(document: Document, name: str, paper: Paper, warnings: Sequence[str] = ()) -> None:
    """The warnings come first, so that a page's end cannot part them from its start."""
    document.heading(name, 10, keep=90)
    for warning in warnings:
        document.paragraph(f"Warning: {warning}", 8, RED, gap=2)
    document.paragraph(paper.paragraph, 8.5)


def table(document: Document, paper: Paper) -> None:
    document.table(dict(zip(paper.columns, _SHARES, strict=True)), paper.rows)
    if any(" / " in text for row in paper.rows for text in row[1:]):
        document.paragraph("Counts by group are treatment / control.", 7, MUTED)
