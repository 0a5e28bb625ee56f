"""An A4 document that flows down the page: headings, paragraphs, tables and figures."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import zip_longest

from fpdf import FPDF, ViewerPreferences

from app import __version__
from app.reports.charts.shapes import INK, MUTED, RED, RULE, Figure
from app.reports.pdf.text import Text, printable, set_text, width_of, wrap
from app.reports.words.figures import Cell

_PAGE_WIDTH, _PAGE_HEIGHT = 595.28, 841.89
_LEFT, _TOP, _BOTTOM = 45, 58, 790
_WIDTH = _PAGE_WIDTH - 2 * _LEFT
_LEADING = 1.38

_Line = tuple[str, float, str]


class Document:
    """`banner` heads every page, and `footer` ends it. With `day`, it holds no finer time. A
    `stamp` stands in large letters above the banner."""

    def __init__(
        self,
        title: str,
        banner: str,
        footer: str,
        day: str = "",
        is_closed: bool = True,
        stamp: str = "",
    ) -> None:
        self._pdf = pdf = FPDF(unit="pt", format="A4")
        pdf.set_auto_page_break(False)
        pdf.alias_nb_pages(None)  # type: ignore[arg-type]  # It would replace '{nb}' in users' text.
        pdf.set_title(" ".join(title.split()))
        pdf.set_creator(f"gslond-monitor {__version__}")
        pdf.set_lang("en")
        pdf.viewer_preferences = ViewerPreferences(display_doc_title=True)
        if day:
            pdf.set_creation_date(datetime.fromisoformat(day).replace(tzinfo=UTC))
        self._pages: list[list[Text]] = []
        self._banner = Text(_LEFT, 36, banner, 8.5, RED if is_closed else MUTED, bold=True)
        self._stamp = [Text(_LEFT, 24, stamp, 14, RED, bold=True)] if stamp else []
        self._footer = footer
        self._y = 0.0
        self._new_page()

    def finish(self) -> bytes:
        for number, page in enumerate(self._pages, start=1):
            count = f"Page {number} of {len(self._pages)}"
            page.append(Text(_LEFT + _WIDTH - width_of(count, 8.5), 36, count, 8.5, MUTED))
            for index, line in enumerate(wrap(self._footer, _WIDTH, 7)):
                page.append(Text(_LEFT, _PAGE_HEIGHT - 30 + 9 * index, line, 7, MUTED))
        return set_text(self._pdf, self._pages)

    def heading(self, text: str, size: float = 12, keep: float = 60) -> None:
        """`keep` is the room that what follows needs on the same page. Each is a bookmark, and one
        that is smaller than a section's stands under that section."""
        text = printable(text)
        self._make_room(2.5 * size + keep)
        self._y += size if self._y > _TOP else 0
        self._pdf.set_y(self._y)
        self._pdf.start_section(text, level=int(size < 12))
        self.paragraph(text, size, bold=True, gap=size / 3)

    def paragraph(
        self, text: str, size: float = 9, colour: str = INK, bold: bool = False, gap: float = 5
    ) -> None:
        for line in wrap(text, _WIDTH, size, bold):
            self._make_room(size * _LEADING)
            self._put(_LEFT, self._y + size, line, size, colour, bold)
            self._y += size * _LEADING
        self._y += gap

    def bullets(self, texts: Iterable[str], size: float = 9) -> None:
        self.facts((("•", text) for text in texts), size, indent=10)

    def facts(self, pairs: Iterable[tuple[str, str]], size: float = 9, indent: float = 95) -> None:
        for name, text in pairs:
            sides = wrap(name, indent - 4, size), wrap(text, _WIDTH - indent, size)
            for label, line in zip_longest(*sides, fillvalue=""):
                self._make_room(size * _LEADING)
                self._put(_LEFT, self._y + size, label, size, MUTED)
                self._put(_LEFT + indent, self._y + size, line, size, INK)
                self._y += size * _LEADING
        self._y += 5

    def rule(self, keep: float = 0) -> None:
        self._make_room(keep)
        with self._pdf.local_context(draw_color=RULE, line_width=0.6):
            self._pdf.line(_LEFT, self._y, _LEFT + _WIDTH, self._y)
        self._y += 3

    def table(self, columns: dict[str, int], rows: Iterable[Sequence[Cell | str]]) -> None:
        """`columns` gives each heading's share of the width. The headings repeat on each page."""
        widths = [share * _WIDTH / sum(columns.values()) for share in columns.values()]
        headings = self._cells([Cell("", name) for name in columns], widths)
        for number, row in enumerate(rows):
            cells = self._cells(row, widths)
            if self._make_room(_height(cells) + _height(headings)) or number == 0:
                self._row(headings, widths)
            self._row(cells, widths)
        self._y += 5

    def figure(self, figure: Figure, share: float = 1.0) -> None:
        pdf, scale = self._pdf, share * _WIDTH / figure.width
        self._make_room(figure.height * scale)
        for outline in figure.outlines:
            points = [(_LEFT + x * scale, self._y + y * scale) for x, y in outline.points]
            stroke = {"draw_color": outline.colour, "line_width": outline.width * scale}
            with pdf.local_context(**stroke, stroke_join_style="round"):
                pdf.set_dash_pattern(outline.dash * scale, outline.dash * scale)
                if outline.fill:
                    pdf.set_fill_color(outline.fill)
                pdf.polyline(
                    points, polygon=bool(outline.fill), style="DF" if outline.fill else "D"
                )
        for label in figure.labels:
            text, size = printable(label.text), label.size * scale
            shift = {"start": 0, "middle": 0.5, "end": 1}[label.anchor] * width_of(text, size)
            x, y = _LEFT + label.x * scale - shift, self._y + label.y * scale
            self._put(x, y, text, size, label.colour)
        self._y += figure.height * scale + 8

    def _cells(self, row: Sequence[Cell | str], widths: list[float]) -> list[list[_Line]]:
        cells = (Cell(cell) if isinstance(cell, str) else cell for cell in row)
        return [
            [
                (line, size, colour)
                for text, size, colour in ((cell.main, 8.5, INK), (cell.note, 7, MUTED))
                if text
                for line in wrap(text, width - 6, size)
            ]
            for cell, width in zip(cells, widths, strict=True)
        ]

    def _row(self, cells: list[list[_Line]], widths: list[float]) -> None:
        x = float(_LEFT)
        for lines, width in zip(cells, widths, strict=True):
            y = self._y
            for text, size, colour in lines:
                self._put(x, y + size, text, size, colour)
                y += size * _LEADING
            x += width
        self._y += _height(cells) - 3
        self.rule()

    def _make_room(self, height: float) -> bool:
        """Starts a new page unless this height fits, and returns whether it did."""
        if full := self._y + height > _BOTTOM:
            self._new_page()
        return full

    def _new_page(self) -> None:
        self._pdf.add_page()
        self._pages.append([*self._stamp, self._banner])
        self._y = _TOP

    def _put(
        self, x: float, y: float, text: str, size: float, colour: str, bold: bool = False
    ) -> None:
        self._pages[-1].append(Text(x, y, text, size, colour, bold))


def _height(cells: list[list[_Line]]) -> float:
    return 5 + max(sum(size * _LEADING for _, size, _ in lines) for lines in cells)
