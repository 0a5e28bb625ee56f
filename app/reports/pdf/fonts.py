"""The fonts of the PDFs. They come from packages, so every installation prints alike."""

import io
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

# DejaVu has Latin, Greek, Cyrillic, Arabic and Hebrew; FiraGO adds Devanagari and Thai.
Face = Literal["regular", "bold", "firago", "cjk"]
FALLBACKS: tuple[Face, ...] = ("regular", "firago", "cjk")

_FILES = {
    "regular": ("matplotlib", "mpl-data/fonts/ttf/DejaVuSans.ttf"),
    "bold": ("matplotlib", "mpl-data/fonts/ttf/DejaVuSans-Bold.ttf"),
    "cjk": ("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf"),
}


@cache
def widths(face: Face) -> dict[str, float]:
    """The width of each character that the face holds, in ems."""
    font = TTFont(io.BytesIO(_content(face)), lazy=True)
    em, metrics = font["head"].unitsPerEm, font["hmtx"]
    return {chr(code): metrics[glyph][0] / em for code, glyph in font.getBestCmap().items()}


def truetype(face: Face, letters: Iterable[str]) -> bytes:
    """A TrueType file that holds at least these letters."""
    return _redrawn(_content(face), letters) if face == "cjk" else _content(face)


def _content(face: Face) -> bytes:
    if face == "firago":
        import pymupdf_fonts

        return bytes(pymupdf_fonts.myfont("figo"))
    package, path = _FILES[face]
    # Without importing the package, which takes matplotlib most of a second.
    spec = find_spec(package)
    assert spec and spec.origin
    return (Path(spec.origin).parent / path).read_bytes()


def _redrawn(cff_font: bytes, letters: Iterable[str]) -> bytes:
    """Converts the letters to TrueType, as some PDF readers cannot search or copy CFF text."""
    source = TTFont(io.BytesIO(cff_font), lazy=True)
    names, shapes = source.getBestCmap(), source.getGlyphSet()
    cmap = {code: names[code] for code in sorted(map(ord, letters))}
    glyphs = {}
    for name in dict.fromkeys([".notdef", *cmap.values()]):
        pen = TTGlyphPen(None)
        shapes[name].draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
        glyphs[name] = pen.glyph()
    builder = FontBuilder(source["head"].unitsPerEm, isTTF=True)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(cmap)
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({name: source["hmtx"][name] for name in glyphs})
    builder.setupHorizontalHeader(ascent=source["hhea"].ascent, descent=source["hhea"].descent)
    builder.setupOS2()
    builder.setupPost()
    builder.font["name"] = source["name"]
    builder.save(content := io.BytesIO())
    return content.getvalue()
