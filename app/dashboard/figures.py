"""Keeps the figures in a sentence whole."""

import re

from markupsafe import Markup

# A browser would break these at their hyphen, and 3.8e- at a line's end reads as 3.8.
_UNBREAKABLE = re.compile(
    r"\b([pz] [=≤≥] -?[\d.]{1,24}(?:e-\d{1,3})?|\d[\d.]{0,24}[eE]-\d{1,3}|\d{4}-\d\d-\d\d)"
)
_ON_ONE_LINE = Markup('<span class="figure">%s</span>')


def unbroken(text: str) -> Markup:
    """The text, escaped, with each figure and date kept on one line."""
    parts = enumerate(_UNBREAKABLE.split(text))
    return Markup().join(_ON_ONE_LINE % part if index % 2 else part for index, part in parts)
