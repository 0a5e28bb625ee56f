"""Measures, wraps and sets text in a PDF, in any script that the fonts hold. Units are points."""

import re
import tempfile
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from fpdf import FPDF

from app.reports.pdf.fonts import FALLBACKS, Face, truetype, widths

# Anything but Latin, Greek, Cyrillic and common symbols may join its letters or run leftward.
_NEEDS_SHAPING = re.compile(r"[^ -\u02ff\u0370-\u0482\u1e00-\u1fff\u2010-\u2027\u2030-\u22ff]")
_WORD = re.compile(r"\S+\s*|\s+")
_BLANK = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
# A text keeps this many line breaks, and one more for each so many characters.
_FREE_BREAKS, _CHARACTERS_PER_BREAK = 20, 40


class Text(NamedTuple):
    """One printable line, on the baseline `y`."""

    x: float
    y: float
    text: str
    size: float
    colour: str
    bold: bool = False


def printable(text: str) -> str:
    """As one line. A character that no font holds is spelt out, never dropped."""
    text = _BLANK.sub(" ", text)
    if text.isascii():
        return text
    return "".join(c if _face_of(c, False) else f"[U+{ord(c):04X}]" for c in text)


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * _ems(text, bold)


def wrap(text: str, room: float, size: float, bold: bool = False) -> list[str]:
    lines = []
    for paragraph in _paragraphs(text):
        line, used = "", 0.0
        for piece in _pieces(printable(paragraph), room, size, bold):
            width = width_of(piece, size, bold)
            if line and used + width > room:
                lines.append(line.rstrip())
                line, used = "", 0.0
            line, used = line + piece, used + width
        lines.append(line.rstrip())
    return lines


def set_text(pdf: FPDF, pages: list[list[Text]]) -> bytes:
    """Last of all, once it is known which characters the fonts must hold. Returns the file."""
    letters = {letter for page in pages for line in page for letter in line.text}
    extra = [face for face in FALLBACKS[1:] if any(_face_of(c, False) == face for c in letters)]
    with tempfile.TemporaryDirectory() as folder:
        for face in ("regular", "bold", *extra):
            path = Path(folder, f"{face}.ttf")
            path.write_bytes(truetype(face, letters & widths(face).keys()))
            pdf.add_font(face, fname=path)
        pdf.set_fallback_fonts(["regular", *extra])
        for pdf.page, page in enumerate(pages, start=1):
            # The font in force on the last page is not in force on this one.
            pdf.set_font("regular", size=1)
            for line in page:
                if line.text:
                    _set_line(pdf, line)
        return bytes(pdf.output())


def _set_line(pdf: FPDF, line: Text) -> None:
    face: Face = "bold" if line.bold else "regular"
    pdf.set_font(face, size=line.size)
    pdf.set_text_color(line.colour)
    if not _NEEDS_SHAPING.search(line.text) and widths(face).keys() >= set(line.text):
        pdf.text(line.x, line.y, line.text)
        return
    pdf.set_text_shaping(True, direction="ltr")
    pdf.set_xy(line.x - pdf.c_margin, line.y - 0.8 * line.size)
    pdf.cell(h=line.size, text=line.text)
    pdf.set_text_shaping(False)


def _paragraphs(text: str) -> list[str]:
    """Many short lines run on, with a pilcrow between them, or a note would fill 100 pages."""
    lines = text.splitlines() or [""]
    if len(lines) <= _FREE_BREAKS + len(text) / _CHARACTERS_PER_BREAK:
        return lines
    return [" ¶ ".join(line for line in lines if line.strip())]


def _pieces(text: str, room: float, size: float, bold: bool) -> Iterator[str]:
    for word in _WORD.findall(text):
        yield from [word] if width_of(word, size, bold) <= room else word


def _ems(text: str, bold: bool) -> float:
    if text.isascii():
        return sum(map(widths("bold" if bold else "regular").__getitem__, text))
    return sum(widths(face)[letter] for letter in text if (face := _face_of(letter, bold)))


@lru_cache(maxsize=4096)
def _face_of(letter: str, bold: bool) -> Face | None:
    faces: tuple[Face, ...] = ("bold", *FALLBACKS) if bold else FALLBACKS
    return next((face for face in faces if letter in widths(face)), None)
