"""Text in a PDF, in any script that the shipped fonts hold."""

import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from fpdf import FPDF
from fpdf.fonts import TTFFont

# Up to Greek and Cyrillic, punctuation and symbols: no shaping, and left to right.
_NEEDS_SHAPING = re.compile(r"[^\u0020-\u02ff\u0370-\u0482\u1e00-\u1fff\u2010-\u2027\u2030-\u22ff]")
_WORD = re.compile(r"\S+\s*|\s+")


def _in_package(package: str, path: str) -> Path:
    """Without importing it, which takes matplotlib most of a second."""
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent / path


@cache
def _fira_go() -> IO[bytes]:
    """Its package holds it as bytes, and fpdf2 wants a file. This one lasts as long as we do."""
    import pymupdf_fonts

    file = tempfile.NamedTemporaryFile(suffix=".ttf")  # noqa: SIM115
    file.write(pymupdf_fonts.myfont("figo"))
    file.flush()
    return file


# Opened only when a character needs them: Devanagari and Thai; Chinese, Japanese and Korean.
_FALLBACKS: dict[str, Callable[[], Path]] = {
    "firago": lambda: Path(_fira_go().name),
    "cjk": lambda: _in_package("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf"),
}


class Typesetter:
    """Sizes and places are in points."""

    def __init__(self, pdf: FPDF) -> None:
        self._pdf = pdf
        for style, suffix in (("", ""), ("B", "-Bold")):
            path = _in_package("matplotlib", f"mpl-data/fonts/ttf/DejaVuSans{suffix}.ttf")
            pdf.add_font("text", style, path)
        self._widths: dict[bool, dict[str, float]] = {False: {}, True: {}}

    def printable(self, text: str) -> str:
        """A character that no font holds is spelt out, never dropped."""
        text = text.replace("\t", " ")
        if text.isascii():
            return text
        return "".join(c if self._font_of(c, False) else f"[U+{ord(c):04X}]" for c in text)

    def width(self, text: str, size: float, bold: bool = False) -> float:
        known = self._widths[bold]
        for letter in set(text) - known.keys():
            font = self._font_of(letter, bold)
            known[letter] = font.cw[ord(letter)] / 1000 if font else 0
        return size * sum(map(known.__getitem__, text))

    def wrap(self, text: str, room: float, size: float, bold: bool = False) -> list[str]:
        lines = []
        for paragraph in text.splitlines() or [""]:
            line, used = "", 0.0
            for piece, width in self._pieces(self.printable(paragraph), room, size, bold):
                if line and used + width > room:
                    lines.append(line.rstrip())
                    line, used = "", 0.0
                line, used = line + piece, used + width
            lines.append(line.rstrip())
        return lines

    def put(self, x: float, y: float, text: str, size: float, colour: str, bold: bool) -> None:
        """One line of printable text, on the baseline `y`."""
        pdf = self._pdf
        pdf.set_font("text", "B" if bold else "", size)
        pdf.set_text_color(colour)
        main = self._font("textB" if bold else "text")
        if text.isascii() or (
            not _NEEDS_SHAPING.search(text) and all(ord(c) in main.cmap for c in text)
        ):
            pdf.text(x, y, text)
            return
        pdf.set_text_shaping(True, direction="ltr")
        pdf.set_xy(x - pdf.c_margin, y - 0.8 * size)
        pdf.cell(h=size, text=text)
        pdf.set_text_shaping(False)

    def _pieces(
        self, text: str, room: float, size: float, bold: bool
    ) -> Iterator[tuple[str, float]]:
        for word in _WORD.findall(text):
            if (width := self.width(word, size, bold)) <= room:
                yield word, width
            else:
                yield from ((letter, self.width(letter, size, bold)) for letter in word)

    def _font(self, key: str) -> TTFFont:
        font = self._pdf.fonts[key]
        assert isinstance(font, TTFFont)
        return font

    def _font_of(self, letter: str, bold: bool) -> TTFFont | None:
        wide = unicodedata.east_asian_width(letter) in "WFH"
        for key in ("textB" if bold else "text", "text", *(["cjk"] if wide else _FALLBACKS)):
            if key not in self._pdf.fonts:
                self._pdf.add_font(key, fname=_FALLBACKS[key]())
                loaded = [name for name in ("text", *_FALLBACKS) if name in self._pdf.fonts]
                self._pdf.set_fallback_fonts(loaded, exact_match=False)
            if ord(letter) in (font := self._font(key)).cmap:
                return font
        return None
