"""The costliest workbooks that we can think of, and the largest real one."""

import io
import random
import zipfile
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.figures import Figure, duration, seconds_of
from benchmarks.service import history, serving

_SCHEMAS = "http://schemas.openxmlformats.org"
_WORDS = "the interim data were locked after review by the unit and two sites had open queries on"


def workbooks() -> Iterator[Figure]:
    costs = {name: _cost(make(), (200, 413, 422)) for name, make in CRAFTED.items()}
    slowest, largest = (max(costs, key=lambda name: costs[name][at]) for at in (0, 1))
    seconds, megabytes = costs[slowest][0], costs[largest][1]
    yield Figure(
        f"The worst of {len(costs)} crafted workbooks",
        f"{duration(seconds)} ({slowest}); {megabytes:.0f} MB ({largest})",
        "5 s and 400 MB",
        seconds < 5 and megabytes < 400,
    )
    seconds, megabytes = _cost(real(), (200,), arms=10_000)
    yield Figure(
        "Previewing a workbook of 20,000 results", f"{duration(seconds)}, {megabytes:.0f} MB"
    )


def _cost(file: bytes, answers: tuple[int, ...], arms: int = 2) -> tuple[float, float]:
    with serving() as service:
        service.register("t", arms)
        send = partial(service.request, "trials/t/imports?dry_run=true", file, answers)
        return seconds_of(send), service.peak_megabytes()


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
    return f"<c><v>{value}</v></c>"


def _row(*values: object, more: str = "") -> str:
    return f"<row>{''.join(map(_cell, values))}{more}</row>"


def _book(rows: str, sheets: int = 1, strings: str = "", after: str = "") -> bytes:
    def links(*pairs: tuple[str, str]) -> str:
        each = (f'<Relationship Id="{k}" Type="/{k}" Target="{target}"/>' for k, target in pairs)
        return f"<Relationships>{''.join(each)}</Relationships>"

    names = "".join(f'<sheet name="s{n}" r:id="worksheet"/>' for n in range(sheets))
    header = _row("arm", "look", "p_value", "note", *(f"x{n}" for n in range(6)))
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": links(("officeDocument", "xl/workbook.xml")),
        "xl/workbook.xml": f'<workbook xmlns:r="{_SCHEMAS}"><fileVersion/>{names}</workbook>',
        "xl/_rels/workbook.xml.rels": links(("worksheet", "s.xml"), ("sharedStrings", "t.xml")),
        "xl/s.xml": f"<worksheet><sheetData>{header}{rows}</sheetData>{after}</worksheet>",
        "xl/t.xml": f"<sst>{strings}</sst>",
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return file.getvalue()


def _results(more: Callable[[int], str], rows: int = 20_000) -> bytes:
    return _book("".join(_row("A0", 1, 0.25, more=more(number)) for number in range(rows)))


def _prose(number: int, words: int) -> str:
    return _cell(" ".join(random.Random(number).choices(_WORDS.split(), k=words)))


def real() -> bytes:
    rows = (
        _row(*each.values(), more=_prose(at, 6) + "".join(map(_cell, range(at, at + 6))))
        for at, each in enumerate(history(10_000))
    )
    return _book("".join(rows))


CRAFTED: dict[str, Callable[[], bytes]] = {
    "numbers": lambda: _results(lambda _: "<c><v>1</v></c>" * 44),
    "fewer numbers": lambda: _results(lambda _: "<c><v>1</v></c>" * 16),
    "empty cells": lambda: _results(lambda _: "<c/>" * 90),
    "formulas": lambda: _results(lambda n: f"<c><f>{'C2+' * 40}{n}</f><v>1</v></c>" * 8),
    "a few formulas": lambda: _results(lambda n: f"<c><f>C2+{n}</f><v>1</v></c>" * 2),
    "prose": lambda: _results(lambda n: _prose(n, 300)),
    "less prose": lambda: _results(lambda n: _prose(n, 18)),
    "wide rows": lambda: _results(lambda n: f'<c r="XFD{n + 2}"><v>1</v></c>', 300),
    "one long row": lambda: _book(_row(more='<c s="0"/>' * 1_900_000)),
    "empty rows": lambda: _book("<row/>" * 1_900_000),
    "attributes": lambda: _book("<row " + " ".join(f'a{n}=""' for n in range(2_000_000)) + "/>"),
    "unknown elements": lambda: _book('<a b="" c="" d=""/><row/>' * 950_000),
    "strings": lambda: _book("", strings="<si><t>😀</t></si>" * 950_000),
    "long strings": lambda: _book("", strings=f"<si><t>😀{'a' * 9_000}</t></si>" * 10_000),
    "merges": lambda: _book(_row("A0", 1, 0.25), after='<mergeCell ref="A1:A2"/>' * 1_900_000),
    "sheets": lambda: _book("<row/>" * 1_000, sheets=500_000),
}
