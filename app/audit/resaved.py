"""Names the cause where a program altered a file in saving it. The finding still stands."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from app.audit.entries import Entry, digest, is_timestamp

# As Windows shells take the UTF-8 of a download that is redirected to a file.
_CODE_PAGES = ("cp437", "cp850", "cp1252", "latin-1")


def time_hint(at: object) -> str:
    if not isinstance(at, str) or is_timestamp(at):
        return ""
    return "; its time is not spelt as the server writes it: did a program rewrite the dates?"


def layout_hint(line: str) -> str:
    if line.strip() == "{" or line.lstrip().startswith("["):
        return "; an export has one whole entry a line: was the file reformatted?"
    return ""


def entry_hint(entry: Entry, body: str) -> str:
    """For an entry whose hash does not match `body`, its canonical form."""
    if "\N{REPLACEMENT CHARACTER}" in body:
        return ", part of which is not UTF-8: was the file saved in another encoding?"
    for original, change in _possible_originals(body):
        if digest(original) == entry.hash:
            return f"; {change}, and nothing else in it differs: download it again, with curl -o"
    return time_hint(entry.at)


def _possible_originals(body: str) -> Iterator[tuple[bytes, str]]:
    yield unicodedata.normalize("NFC", body).encode(), "its accented letters were decomposed"
    for code_page in _CODE_PAGES:
        with suppress(UnicodeEncodeError):
            yield body.encode(code_page), "its UTF-8 was read as a legacy code page"
