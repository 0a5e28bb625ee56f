"""Sentences that were written for the API, made fit for a page."""

import re

from markupsafe import Markup

# A browser would break these at their hyphen, and 3.8e- at a line's end reads as 3.8.
_UNBREAKABLE = re.compile(
    r"\b([pz] [=≤≥] -?[\d.]{1,24}(?:e-\d{1,3})?|\d[\d.]{0,24}e-\d{1,3}|\d{4}-\d\d-\d\d)"
)
_ON_ONE_LINE = Markup('<span class="figure">%s</span>')

LABELS = {
    "as_of": "Entry, day or time",
    "effect": "Standardised effect",
    "treatment_rate": "Treatment rate",
    "control_rate": "Control rate",
    "n_per_arm": "Treated patients",
    "allocation_ratio": "Treated per control",
    "power": "Wanted power",
    "reason": "Reason",
}
# A plain word is a field's name only where a message names one. What was typed is in quotes.
_FIELD = re.compile(
    r"""'[^']*'|"[^"]*"|\b[a-z]+(?:_[a-z]+)+\b|(?:^|(?<=\. ))[a-z]+(?= is )|(?<=either )[a-z]+"""
)


def unbroken(text: str) -> Markup:
    """The text, escaped, with each figure and date kept on one line."""
    parts = enumerate(_UNBREAKABLE.split(text))
    return Markup().join(_ON_ONE_LINE % part if index % 2 else part for index, part in parts)


def with_labels(message: str) -> str:
    """A refusal that names fields as the form does."""
    labelled = _FIELD.sub(
        lambda found: f"“{LABELS[found[0]]}”" if found[0] in LABELS else found[0], message
    )
    return labelled.replace("the body: give", "Give").replace("the body: the", "The")
