"""What needs a real browser: uploads, the keyboard, live updates and printing."""

import itertools
import json
import re

from playwright.sync_api import expect

from tests.dashboard.browser.driving import (
    assert_fits,
    download,
    enter,
    follow,
    press,
    press_enter,
    tab_to,
)
from tests.support.pdfs import pages_of
from tests.support.people import HOPELESS, STRONG, WEAK, body

# Longer than the pause between a page's questions, and shorter than two.
ONE_POLL_MS = 4_000


def test_a_statistician_enters_a_result_and_a_file(tab, trial):
    enter(tab, trial, f"/trials/{trial.trial}")
    follow(tab, "Enter results")
    tab.locator("[name=arm]").select_option("H1")
    tab.get_by_label("Look its number").fill("1")
    tab.get_by_label("Value unrounded").fill("3.8e-08")
    press(tab, "Preview the decision")
    press(tab, "Go back")
    press(tab, "Preview the decision")
    expect(tab.locator("tbody")).to_contain_text("Efficacy shown")
    assert trial.arm("H1")["status"] == "open"
    press(tab, "Confirm and record")
    assert json.loads(download(tab, "Keep the signed receipt")) == body(trial.get("checkpoint"))

    follow(tab, "Enter results")
    for p_value, button, shown in (
        ("<0.001", "Preview the file", "Row 2, column p_value"),
        ("0.0153", "Try without this layout", "1 new decision"),
    ):
        content = f"arm,look,p_value\nH2,1,{p_value}\n".encode()
        file = {"name": "results.csv", "mimeType": "text/csv", "buffer": content}
        tab.locator("[name=file]").set_input_files(file)
        press(tab, button)
        expect(tab.locator(".notice").first).to_contain_text(shown)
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
    tab_to(tab, "Overrule futility")
    press_enter(tab)
    tab_to(tab, "Reason")
    tab.keyboard.insert_text("A late effect.")
    for button in ("Preview", "Confirm and record"):
        tab_to(tab, button)
        press_enter(tab)
    expect(tab.locator("tbody")).to_contain_text("Reason: A late effect.")
    assert trial.arm("H2")["status"] == "open"


def test_a_committee_member_weighs_an_arm_and_looks_back(tab, people):
    enter(tab, people["dmc"], "/trials/demo")
    follow(tab, "Kinase inhibitor E")
    tab.get_by_label("True hazard ratio").fill("0.75")
    press(tab, "Calculate")
    expect(tab.locator("#under-effect")).to_have_text(re.compile(r"^\d\d\.\d%$"))
    follow(tab, "Platform")
    tab.get_by_label("Meeting or entry").select_option(label="Meeting of 2025-04-28")
    press(tab, "Show what was known")
    expect(tab.locator("#arms tbody tr")).to_have_count(4)
    assert "entry 10 of the log" in pages_of(download(tab, "Closed report"))[0]


def test_an_auditor_filters_and_exports_the_log(tab, people):
    enter(tab, people["auditor"], "/trials/demo")
    follow(tab, "Log")
    expect(tab.locator(".notice.good")).to_contain_text("Verified")
    tab.get_by_label("Kind of entry").select_option(label="Analysis corrected")
    press(tab, "Filter")
    expect(tab.locator("tbody tr")).to_have_text([re.compile("Two digits were swapped")])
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
    assert "Efficacy shown" in pages_of(download(tab, "Blinded report"))[0]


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


def test_an_update_never_wipes_what_was_typed(tab, people, trial):
    trial.decide("H1", 1, HOPELESS)
    enter(tab, people["dmc"], f"/trials/{trial.trial}/arms/H1")
    tab.get_by_label("Standardised effect").fill("0.3")
    trial.decide("H2", 1, WEAK)
    tab.clock.run_for(ONE_POLL_MS)
    expect(tab.get_by_role("status")).to_contain_text("Reload this page")
    expect(tab.get_by_label("Standardised effect")).to_have_value("0.3")

    follow(tab, "Overrule futility")
    tab.get_by_label("Reason").fill("A late effect.")
    press(tab, "Preview")
    trial.decide("H3", 1, WEAK)
    tab.clock.run_for(ONE_POLL_MS)
    press(tab, "Confirm and record")
    expect(tab.get_by_role("alert")).to_contain_text("stored nothing")
    press(tab, "Go back")
    expect(tab.get_by_label("Reason")).to_have_value("A late effect.")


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


def test_every_page_of_a_long_trial_fits_a_tablet_and_a_phone(tab, people):
    statistician = people["statistician"]
    arms = ["W" * 128, *(f"Arm {number}" for number in range(2, 101))]
    design = {"betas": {"kind": "descending"}, "spending": {"kind": "obrien_fleming"}}
    long = statistician.register("long", arms, futility_p=0.5, **design)
    results = itertools.cycle((3.8e-12, WEAK, HOPELESS))
    analyses = [{"arm": arm, "look": 1, "p_value": next(results)} for arm in arms[:60]]
    body(long.post("analyses/batch", {"analyses": analyses}), 201)
    enter(tab, statistician, "/")
    assert_fits(tab)
    shared = ("", "/log", "/access-log", "/enter", "/meetings", "/do/add-arm")
    paths = [name + page for name in ("demo", "long") for page in shared]
    paths += ["long/sample-size?effect=0.6&power=0.8", "demo/arms/Antiviral A", "long/arms/Arm 60"]
    for path in (*paths, f"long/arms/{arms[0]}", f"long/do/amend?arm={arms[0]}"):
        assert tab.goto(f"/trials/{path}").ok
        for width in (390, 768):
            tab.set_viewport_size({"width": width, "height": 1024})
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
