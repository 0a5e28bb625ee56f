"""Forms from other sites, caches, and text that looks like markup."""

import re
from dataclasses import replace

import pytest

from app.dashboard import site
from app.dashboard.people import account, administration, signing_in
from tests.support.browsing import Reader, charts_of, links_of, parsed
from tests.support.people import DEATH, HOPELESS, STRONG, TOY_DESIGN, body

MARKUP = """<b x='1' y="2">=1+1 &amp;"""
CLOSED_PAGES = ("log", "meetings", "access-log", "sample-size", "arms/H1", "recorded", "receipt")


def paths(method):
    return [
        re.sub(r"\{arm.*?\}", "H1", route.path).format(
            trial="toy", name="overrule", number=1, secret="s"
        )
        for part in (signing_in, account, administration, *site.PARTS)
        for route in part.router.routes
        if method in route.methods
    ]


@pytest.mark.parametrize("path", paths("POST"))
def test_every_form_needs_the_token_of_its_own_session(toy, path):
    toy.decide("H1", 1, HOPELESS)
    of_another_session, reader = Reader(toy).csrf, Reader(toy)
    result = {"arm": "H2", "look": "1", "value": "0.2", "if_seq": "2"}
    form = result | {"reason": "Because.", "token": toy.token}
    for csrf in ({}, {"csrf": ""}, {"csrf": "é"}, {"csrf": of_another_session}):
        page = parsed(reader.client.post(path, data=form | csrf), 403)
        assert page.one("h1").text == "Nothing was stored"
    assert len(toy.log()) == 2
    assert reader.get().status_code == 200


def test_every_answer_forbids_caching_and_foreign_or_inline_content(reader):
    for path in (*paths("GET"), "/trials/none", "/trials/toy/report?kind=closed", "/docs"):
        headers = reader.get(path).headers
        assert headers["cache-control"] == "private, no-store", path
        policy = dict(rule.split(" ", 1) for rule in headers["content-security-policy"].split("; "))
        assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
        assert policy["script-src"] == policy["style-src"] == policy["form-action"] == "'self'"


@pytest.mark.parametrize(
    ("role", "allowed"),
    [("dmc", CLOSED_PAGES), ("auditor", CLOSED_PAGES), ("observer", ())],
)
def test_a_role_gets_only_its_pages(member, role, allowed):
    reader = Reader(member(role))
    for path in (*CLOSED_PAGES, "enter"):
        assert reader.get(path).status_code == (200 if path in allowed else 403), path
    assert all(reader.get(link).is_success for link in trial_links(reader.page()))
    for path in ("enter", "upload"):
        form = {"csrf": reader.csrf, "arm": "H1", "look": "1", "value": "0.2", "if_seq": "2"}
        assert reader.client.post(f"/trials/toy/{path}", data=form).status_code == 403


def trial_links(page):
    found = [link for link in links_of(page).values() if link.startswith("/trials/")]
    assert found
    return found


def test_what_users_write_stays_text_on_every_page(admin, toy):
    arms = [{"id": MARKUP}, {"id": "H2"}]
    design = TOY_DESIGN | {"futility_p": 0.5}
    body(
        toy.post("/v1/trials", {"id": "odd", "title": MARKUP, "design": design, "arms": arms}), 201
    )
    trial = replace(toy, trial="odd")
    observer = trial.grant(admin.add_user(MARKUP), "observer")
    trial.decide(MARKUP, 1, HOPELESS, note=MARKUP)
    body(trial.act(MARKUP, "overrule-futility", reason=MARKUP), 201)
    trial.decide(MARKUP, 2, STRONG)
    body(trial.correct(MARKUP, 2, p_value=1e-9, reason=MARKUP), 201)

    reader = Reader(trial)
    home, forms = reader.page(), reader.page("enter")
    arm = reader.page(links_of(home)[MARKUP])
    typed = {"arm": "H2", "look": "1", "note": MARKUP}
    pages = [
        *(home, arm, reader.page("/"), reader.page("log", q=MARKUP), reader.page("access-log")),
        reader.page("recorded", first=3, count=4),
        reader.press(forms, "Preview the decision", **typed, value="0.2"),
        reader.press(forms, "Preview the decision", 422, **typed, value=MARKUP),
        Reader(observer).page(),
    ]
    assert_only_text(pages)
    assert f"1. {MARKUP}" in charts_of(home)[0].text
    assert MARKUP in charts_of(arm)[0].attributes["aria-label"]
    assert pages[3].one("input", name="q").attributes["value"] == MARKUP


def test_what_users_write_stays_text_in_forms_previews_and_meetings(toy, member):
    statistician, committee, observer = toy, member("dmc"), member("observer")
    endpoint = DEATH | {"name": MARKUP, "measure": "mean_difference", "unit": MARKUP}
    body(statistician.act("H1", "amend", label=MARKUP, endpoint=endpoint), 201)
    statistician.decide("H1", 1, estimate=-0.512, standard_error=0.413, note=MARKUP)

    reader = Reader(committee)
    advice = {"advice1": "stop_for_safety", "why1": MARKUP}
    pages = [reader.page("do/meeting"), reader.preview("do/meeting", **advice)]
    reader.submit("do/meeting", **advice)
    pages += [reader.page(), reader.page("meetings")]

    reader = Reader(statistician)
    reader.submit("do/release-letter?meeting=1", reason=MARKUP)
    reader.submit("do/withdraw?arm=H1", reason=MARKUP)
    pages += [
        *map(reader.page, ("arms/H1", "log", "do/amend?arm=H1", "do/move?arm=H1&look=1")),
        reader.preview("do/correct?arm=H1&look=1", estimate="-0.612", reason=MARKUP),
        reader.preview("do/retitle", title=MARKUP, reason=MARKUP),
        reader.preview("do/replan?arm=H2", 422, looks=MARKUP, reason=MARKUP),
        reader.preview("/register", id="odd", title=MARKUP, arms=MARKUP),
        Reader(observer).page(),
    ]
    assert_only_text(pages)


def assert_only_text(pages):
    for page in pages:
        assert MARKUP in page.text
        assert not [e for e in page.all() if e.tag == "b" or {"x", "y"} & foreign(e)]


def foreign(element):
    """A chart's labels have an x and a y of their own."""
    return set() if element.tag == "text" else set(element.attributes)
