"""Unpacks a workbook once, keeping nothing, to learn whether it is safe to open."""

import io
import re
import sys
import zipfile
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from app.errors import InvalidInput, TooLarge
from app.files.formats import refuse_other_archives
from app.files.options import MOST_UNPACKED_BYTES

MOST_ELEMENTS = 2_000_000

_CHUNK_BYTES = 2**20
_OVERLAP_BYTES = 32
_FORMULA = re.compile(rb"[<:]f[ >/]")
_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"')


class Survey(NamedTuple):
    """A workbook that `awaits_calculation` was written by a script, and not saved since."""

    has_formulas: bool
    awaits_calculation: bool


def survey(raw: bytes) -> Survey:
    unpacked = elements = 0
    has_formulas = awaits_calculation = False
    tail = b""
    for chunk in _chunks(raw):
        unpacked += len(chunk)
        if unpacked > MOST_UNPACKED_BYTES:
            raise too_large(f"unpacks to more than {MOST_UNPACKED_BYTES // 2**20} MiB")
        # Without zero bytes, markup in UTF-16 reads like any other.
        markup = chunk.replace(b"\0", b"")
        elements += markup.count(b"<") - markup.count(b"</")
        window, tail = tail + markup, markup[-_OVERLAP_BYTES:]
        if b"<!ENTITY" in window:
            raise InvalidInput(
                "The workbook declares XML entities, which can unpack without limit; save it "
                "again from a spreadsheet program, or as CSV."
            )
        has_formulas = has_formulas or bool(_FORMULA.search(window))
        awaits_calculation = awaits_calculation or bool(_AWAITS_CALCULATION.search(window))
    if elements > MOST_ELEMENTS:
        raise too_large(f"holds more than {MOST_ELEMENTS:,} cells, values and styles")
    return Survey(has_formulas, awaits_calculation)


def too_large(finding: str) -> TooLarge:
    return TooLarge(f"The workbook {finding}; copy the results to a new one, or save them as CSV.")


def _chunks(raw: bytes) -> Iterator[bytes]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        refuse_other_archives(archive.namelist())
        for listed in archive.infolist():
            if listed.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("a compression method that xlsx does not allow")
            # zipfile would stop at the size that the archive claims.
            member = copy(listed)
            member.file_size = sys.maxsize
            with archive.open(member) as part:
                while chunk := part.read(_CHUNK_BYTES):
                    yield chunk
