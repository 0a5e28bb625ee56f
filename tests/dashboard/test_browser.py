"""The dashboard in Chromium, against a real server."""

import itertools
import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from app.service.demo import USERS
from app.service.settings import Settings
from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, Person, body
from tests.support.server import Server
from tests.support.tools import program

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PATIENCE_MS = 60_000
# Longer than the pause between a page's questions, and shorter than two.
ONE_POLL_MS = 4_000
TRIAL_IDS = (f"trial-{number}" for number in itertools.count())

WIDER_THAN_ITS_ROOM = """() => [document.documentElement, ...document.querySelectorAll(".wide")]
    .filter(box => box.scrollWidth > box.clientWidth).map(box => box.tagName)"""
FIGURES_ON_TWO_LINES = r"""() => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), broken = [];
    while (walker.nextNode()) {
        for (const found of walker.currentNode.data.matchAll(/[\d.]+e-\d+/g)) {
            const range = new Range();
            range.setStart(walker.currentNode, found.index);
            range.setEnd(walker.currentNode, found.index + found[0].length);
            if (range.getClientRects().length > 1) broken.push(found[0]);
        }
    }
    return broken;
}"""

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=OFFLINE)


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    settings = Settings(data_dir=folder / "data", database_url=None, signing_key_file=None)
    server = Server(settings, folder / "server.txt", "--demo")
    yield server
    server.kill()


@pytest.fixture(scope="module")
def people(server):
    """By role, with the tokens that the server printed."""
    printed = server.demo_tokens.items()
    with server.client() as client:
        yield {role: Person(client, USERS[role], token, "demo") for role, token in printed}


@pytest.fixture
def trial(people):
    trial = people["statistician"].register(next(TRIAL_IDS), futility_p=0.5)
    for role in ("dmc", "auditor", "observer"):
        trial.grant(people[role], role)
    return trial


@pytest.fixture
def tab(browser, server):
    """A tablet. Any script error, breach of the content policy or outside request fails a test."""
    context = browser.new_context(base_url=server.url, viewport={"width": 768, "height": 1024})
    context.set_default_timeout(PATIENCE_MS)
    page, faults = context.new_page(), []
    page.clock.install()

    def note_message(message):
        # Chromium also reports each answer with an error status, which some tests ask for.
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def note_answer(answer):
        if answer.status >= 400 and answer.request.resource_type not in ("document", "fetch"):
            faults.append(answer.url)

    page.on("console", note_message)
    page.on("response", note_answer)
    page.on("pageerror", faults.append)
    page.on("request", lambda r: r.url.startswith((server.url, "data:")) or faults.append(r.url))
    yield page
    context.close()
    assert faults == []


def enter(tab, person, path):
    tab.goto(path)
    tab.get_by_label("Your token").fill(person.token)
    press(tab, "Sign in")


def press(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("button", name=name).click()


def follow(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("link", name=name, exact=True).click()


def download(tab, name):
    with tab.expect_download() as started:
        tab.get_by_role("link", name=name).click()
    return Path(started.value.path()).read_bytes()


def tab_to(tab, words):
    for _ in range(40):
        tab.keyboard.press("Tab")
        focused = tab.locator(":focus")
        if focused.evaluate("e => (e.labels?.[0] ?? e).innerText").strip() == words:
            expect(focused).to_have_css("outline-style", "solid")
            return
    pytest.fail(f"Tab never reaches {words!r}")


def press_enter(tab):
    with tab.expect_navigation():
        tab.keyboard.press("Enter")


def assert_fits(tab):
    assert tab.evaluate(WIDER_THAN_ITS_ROOM) == [], tab.url
    assert tab.evaluate(FIGURES_ON_TWO_LINES) == [], tab.url


def test_a_statistician_enters_a_result_and_a_file(tab, trial):
    enter(tab, trial, f"/trials/{trial.trial}")
    follow(tab, "Enter results")
    tab.locator("[name=arm]").select_option("H1")
    tab.get_by_label("Look its number").fill("1")
    tab.get_by_label("Value").fill("3.8e-08")
    press(tab, "Preview the decision")
    press(tab, "Go back")
    press(tab, "Preview the decision")
    expect(tab.locator("tbody")).to_contain_text("Efficacy shown")
    assert trial.arm("H1")["status"] == "open"
    press(tab, "Confirm and record")
    assert json.loads(download(tab, "Keep the signed receipt")) == body(trial.get("checkpoint"))

    follow(tab, "Enter results")
    for p_value, shown in (("<0.001", "Row 2, column p_value"), ("0.0153", "1 new decision")):
        content = f"arm,look,p_value\nH2,1,{p_value}\n".encode()
        file = {"name": "results.csv", "mimeType": "text/csv", "buffer": content}
        tab.locator("[name=file]").set_input_files(file)
        press(tab, "Preview the file")
        expect(tab.locator(".notice")).to_contain_text(shown)
        assert_fits(tab)
    press(tab, "Confirm and record")
    assert [arm["status"] for arm in trial.levels()["arms"]] == ["rejected", "rejected", "open"]


def test_a_committee_member_overrules_futility_by_keyboard_alone(tab, people, trial):
    trial.decide("H2", 1, HOPELESS)
    tab.goto(f"/trials/{trial.trial}")
    expect(tab.get_by_label("Your token")).to_be_focused()
    tab.keyboard.insert_text(people["dmc"].token)
    press_enter(tab)
    tab_to(tab, "Skip to the content")
    tab.keyboard.press("Enter")
    expect(tab.locator("main")).to_be_focused()
    tab_to(tab, "H2")
    press_enter(tab)
    tab_to(tab, "Reason")
    tab.keyboard.insert_text("A late effect.")
    tab_to(tab, "Overrule futility")
    press_enter(tab)
    expect(tab.locator("tbody")).to_contain_text("Reason: A late effect.")
    assert trial.arm("H2")["status"] == "open"


def test_a_committee_member_weighs_an_arm_and_looks_back(tab, people):
    enter(tab, people["dmc"], "/trials/demo")
    follow(tab, "Kinase inhibitor E")
    tab.get_by_label("Standardised effect").fill("0.3")
    tab.get_by_label("Treated patients").fill("200")
    press(tab, "Calculate")
    expect(tab.locator("#under-effect")).to_have_text(re.compile(r"^\d\d\.\d%$"))
    follow(tab, "Platform")
    tab.get_by_label("Entry, day or time").fill("5")
    press(tab, "Show what was known")
    expect(tab.locator("#arms tbody tr")).to_have_count(4)
    assert "entry 5 of the log" in pages_of(download(tab, "Closed report"))[0]


def test_an_auditor_filters_and_exports_the_log(tab, people):
    enter(tab, people["auditor"], "/trials/demo")
    follow(tab, "Log")
    expect(tab.locator(".notice")).to_contain_text("Verified")
    tab.get_by_label("Kind of entry").select_option(label="Analysis corrected")
    press(tab, "Filter")
    expect(tab.locator("tbody tr")).to_have_text([re.compile("A zero was lost")])
    assert download(tab, "JSONL") == people["auditor"].export()
    press(tab, "Sign out")
    tab.go_back()
    expect(tab.locator("h1")).to_have_text("Sign in")


def test_an_observer_sees_an_outcome_once_it_is_released(tab, people, trial):
    trial.decide("H1", 1, STRONG)
    enter(tab, people["observer"], f"/trials/{trial.trial}")
    expect(tab.locator("tbody .status")).to_contain_text(["Not disclosed"] * 3)
    assert_fits(tab)
    body(trial.act("H1", "release"), 201)
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.locator("tbody .status").first).to_contain_text("Efficacy shown")
    assert "Efficacy shown" in pages_of(download(tab, "Open report"))[0]


def test_an_administrator_sees_no_trial(tab, people):
    enter(tab, people["administrator"], "/trials/demo")
    expect(tab.get_by_role("alert")).to_contain_text("you have no role in it")
    follow(tab, "Back to the start")
    expect(tab.locator("main")).to_contain_text("no role in any trial")


def test_the_page_updates_itself_and_keeps_the_focus(tab, people, trial):
    enter(tab, people["dmc"], f"/trials/{trial.trial}")
    tab_to(tab, "H2")
    trial.decide("H1", 1, STRONG)
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.get_by_role("row", name="H2")).to_contain_text("raised from 0.0167")
    expect(tab.get_by_role("status")).to_contain_text("this page was updated")
    expect(tab.get_by_role("link", name="H2")).to_be_focused()


def test_an_update_never_wipes_a_reason(tab, people, trial):
    trial.decide("H1", 1, HOPELESS)
    enter(tab, people["dmc"], f"/trials/{trial.trial}/arms/H1")
    tab.get_by_label("Reason").fill("A late effect.")
    for arm in ("H2", "H3"):
        trial.decide(arm, 1, WEAK)
        tab.clock.run_for(ONE_POLL_MS)
        expect(tab.get_by_role("status")).to_contain_text("Reload this page")
        press(tab, "Overrule futility")
        expect(tab.get_by_role("alert")).to_contain_text("Nothing was stored")
        expect(tab.locator("textarea")).to_have_value("A late effect.")


def test_the_page_says_when_the_server_fails_and_recovers_by_itself(tab, people, trial):
    enter(tab, people["dmc"], f"/trials/{trial.trial}")
    tab.route(tab.url, lambda route: route.fulfill(status=503, body="<main id=main></main>"))
    trial.decide("H1", 1, STRONG)
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.get_by_role("status")).to_contain_text("may be out of date")
    tab.unroute(tab.url)
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.get_by_role("row", name="H1")).to_contain_text("Efficacy shown")


def test_closed_data_leaves_the_screen_when_the_token_is_revoked(tab, people, trial):
    admin = people["administrator"]
    leaver = trial.grant(admin.add_user("leaver"), "dmc")
    enter(tab, leaver, f"/trials/{trial.trial}")
    expect(tab.locator("#arms")).to_be_visible()
    admin.request("DELETE", f"/v1/users/leaver/tokens/{body(leaver.get('/v1/me'))['token_id']}")
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.locator("h1")).to_have_text("Sign in")


def test_every_page_fits_a_tablet(tab, people):
    statistician = people["statistician"]
    arms = ["W" * 128, *(f"Arm {number}" for number in range(2, 101))]
    design = {"betas": {"kind": "descending"}, "spending": {"kind": "obrien_fleming"}}
    long = statistician.register("long", arms, futility_p=0.5, **design)
    results = itertools.cycle((3.8e-12, WEAK, HOPELESS))
    analyses = [{"arm": arm, "look": 1, "p_value": next(results)} for arm in arms[:60]]
    body(long.post("analyses/batch", {"analyses": analyses}), 201)
    enter(tab, statistician, "/")
    assert_fits(tab)
    shared = ("", "/log", "/access-log", "/enter", "/sample-size?effect=0.6&power=0.8")
    paths = [name + page for name in ("demo", "long") for page in shared]
    for path in (*paths, "demo/arms/Antiviral A", "long/arms/Arm 60", f"long/arms/{arms[0]}"):
        assert tab.goto(f"/trials/{path}").ok
        assert_fits(tab)


def test_every_printed_sheet_of_closed_data_is_marked(tab, people):
    enter(tab, people["dmc"], "/trials/demo")
    sheets = pages_of(tab.pdf())
    assert len(sheets) > 1 and all("CONFIDENTIAL: closed data" in sheet for sheet in sheets)
    assert "Statin F" in sheets[0] and "Sign out" not in sheets[0]


def test_the_api_documentation_renders_and_can_send_a_request(tab):
    tab.goto("/docs")
    tab.locator(".opblock-summary", has_text="/healthz").click()
    tab.get_by_role("button", name="Try it out").click()
    tab.get_by_role("button", name="Execute").click()
    expect(tab.locator(".live-responses-table")).to_contain_text('"status": "ok"')
