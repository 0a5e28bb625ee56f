"""Unpacks a workbook once, keeping nothing, to learn whether it is safe to open."""

import io
import sys
import zipfile
from collections.abc import Iterator
from copy import copy

from app.errors import InvalidInput
from app.files.formats import refuse_other_archives
from app.files.options import MOST_UNPACKED_BYTES
from app.files.xlsx.effort import too_large

MOST_ELEMENTS = 2_000_000

_CHUNK_BYTES = 2**20
_OVERLAP_BYTES = 32


def check_archive(raw: bytes) -> None:
    unpacked = elements = 0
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
    if elements > MOST_ELEMENTS:
        raise too_large(f"holds more than {MOST_ELEMENTS:,} cells, values and styles")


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
