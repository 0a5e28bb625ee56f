"""The XML parts of a workbook, by local names, which Strict and ordinary files share."""

import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, XMLPullParser

from app.files.xlsx.effort import Effort, too_large

_CHUNK_BYTES = 2**14
_MOST_HELD = 250_000
_ESCAPE = re.compile(r"_x([0-9A-F]{4})_")


class Link(NamedTuple):
    kind: str
    part: str


class Text(NamedTuple):
    text: str
    is_struck: bool


class Parts:
    def __init__(self, raw: bytes, effort: Effort) -> None:
        self._archive, self._effort = zipfile.ZipFile(io.BytesIO(raw)), effort
        self._names = {name.lower(): name for name in self._archive.namelist()}

    def elements(self, part: str, wanted: Collection[str]) -> Iterator[tuple[str, Element]]:
        """Each is emptied once the next is asked for, which bounds the memory."""
        parser: XMLPullParser[Any] = XMLPullParser()
        held = unfinished = 0
        self._effort.spend(50)
        with self._archive.open(self._names[part.lower()]) as source:
            while chunk := source.read(_CHUNK_BYTES):
                # Expat reads an unfinished tag again with every chunk.
                unfinished = 0 if b"<" in chunk else unfinished + len(chunk)
                self._effort.spend((len(chunk) + unfinished) / 32 + chunk.count(b"=") / 8)
                parser.feed(chunk)
                ended: list[Any] = list(parser.read_events())
                self._effort.spend(len(ended))
                held += len(ended)
                for _, element in ended:
                    if (name := local(element.tag)) in wanted:
                        yield name, element
                        held -= len(list(element.iter()))
                        element.clear()
                if held > _MOST_HELD:
                    raise too_large(f"has a row or a list of more than {_MOST_HELD:,} parts")
        parser.close()

    def links(self, part: str) -> dict[str, Link]:
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing.lower() not in self._names:
            return {}
        found = {}
        for _, link in self.elements(listing, {"Relationship"}):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            if target.lower() in self._names:
                found[link.attrib["Id"]] = Link(link.get("Type", "").rpartition("/")[2], target)
        return found


@lru_cache(maxsize=512)
def local(tag: str) -> str:
    return tag.rpartition("}")[2]


def is_on(value: str | None) -> bool:
    return value in ("1", "true")


def has_strike(font: Element) -> bool:
    return any(local(e.tag) == "strike" and is_on(e.get("val", "1")) for e in font.iter())


def text_in(element: Element) -> Text:
    """A string that is plain, or made of runs. Phonetic guides are no part of it."""
    pieces, is_struck = [], False
    for child in element:
        if (name := local(child.tag)) == "t":
            pieces.append(child.text or "")
        elif name == "r":
            pieces.append(run := text_in(child).text)
            is_struck = is_struck or (bool(run.strip()) and has_strike(child))
    return Text(unescaped("".join(pieces)), is_struck)


def unescaped(text: str) -> str:
    """Excel escapes the carriage return of a pasted line break, and this very escape."""
    if "_x" in text:
        text = _ESCAPE.sub(lambda found: {"000D": "", "005F": "_"}.get(found[1], found[0]), text)
    return text.replace("\r\n", "\n")
