"""Whatever text a field takes, every page, report and export shows."""

import re

import pytest

from tests.support.browsing import Reader, links_of, parsed
from tests.support.pdfs import pages_of
from tests.support.people import DEATH, HOPELESS, body

AWKWARD = {
    "breaks": "a\nb\r\nc\rd\te\u2028f\u2029g",
    "markup": "<b>&amp;\"'</svg>{0}{nb}%s\\(**[x](y)=1",
    "invisible": "a\u200b\u200d\u2060\ufeff\u00ad\u200f\u00a0\u0301\u061c\ufe0f\U000e0001b",
    "scripts": "עברית عربي हिन्दी ไทย 漢 😀 \U0010fffd",
}
NOT_IN_NAMES = "[\t\n\r\u2028\u2029\u200b\u2060\ufeff]"


@pytest.fixture
def database():
    return "sqlite"


def with_text_everywhere(admin, text, long_text):
    label = re.sub(NOT_IN_NAMES, "", text).ljust(128, "W")
    endpoint = DEATH | {"name": text, "unit": text, "measure": "mean_difference"}
    endpoint |= {"planned_events": None, "planned_patients": 400}
    person = admin.add_user("statistician", label=text).register(endpoint=endpoint, futility_p=0.5)
    dmc = person.grant(admin.add_user("dmc"), "dmc")
    body(person.post("amend", {"title": text, "reason": long_text}), 201)
    body(person.act("H1", "amend", label=label, reason=long_text), 201)
    for arm, estimate in (("H1", -1), ("H2", -9)):
        person.decide(arm, 1, estimate=estimate, standard_error=1, patients=200, note=long_text)
    person.decide("H3", 1, HOPELESS, note=long_text)
    fixed = {"estimate": -1.1, "standard_error": 1, "patients": 200}
    body(person.correct("H1", 1, **fixed, reason=long_text), 201)
    advice = [
        {"arm": arm, "recommendation": "continue", "reason": long_text} for arm in ("H1", "H3")
    ]
    body(dmc.post("meetings", {"date": "2026-01-05", "recommendations": advice}), 201)
    body(person.post("meetings/1/release", {"reason": long_text}), 201)
    for action in ("withdraw", "release"):
        body(person.act("H3", action, reason=long_text), 201)
    return person


@pytest.mark.parametrize("text", AWKWARD.values(), ids=AWKWARD)
def test_every_page_and_file(admin, text):
    person = with_text_everywhere(admin, text, text)
    reader, seen, waiting = Reader(person), set(), ["/", "/account"]
    while waiting:
        if (path := waiting.pop()) in seen or "as_of" in path:
            continue
        seen.add(path)
        answer = reader.client.get(path)
        assert answer.status_code == 200, path
        if answer.headers["content-type"].startswith("text/html"):
            page = parsed(answer)
            assert not page.all("b")
            links = [link.attributes["href"].partition("#")[0] for link in page.all("a")]
            waiting += [link for link in links if link.startswith("/trials")]
        elif answer.headers["content-type"] == "application/pdf":
            assert pages_of(answer.content)
    assert len(seen) > 30 and {"pdf", "xlsx"} <= {path.rpartition("=")[2] for path in seen}
    observer = person.grant(admin.add_user("observer"), "observer")
    assert links_of(Reader(observer).page()) and pages_of(observer.get("letters/1").content)


@pytest.mark.parametrize("line", ["a\n", "\n", "\u2028", " \r\n"])
def test_many_short_lines_take_no_more_pages_than_their_letters_need(admin, line):
    person = with_text_everywhere(admin, "a\n" * 10, f"First{line * 3_000}Last")
    for content in (person.export("pdf"), person.get("meetings/1/report").content):
        pages = pages_of(content)
        assert len(pages) < 30 and "¶ Last" in " ".join(pages)
