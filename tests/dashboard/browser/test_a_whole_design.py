"""From an idea for a platform to its document and its registration."""

import re
from functools import partial
from pathlib import Path

from playwright.sync_api import expect

from tests.dashboard.browser.driving import confirm, enter, follow, press
from tests.support.pdfs import pages_of


def fetched(tab, button):
    with tab.expect_download() as started:
        tab.get_by_role("button", name=button).click()
    return Path(started.value.path())


def test_the_whole_way_without_scripts(browser, server, people):
    with browser.new_context(base_url=server.url, java_script_enabled=False) as context:
        tab = context.new_page()
        enter(tab, people["statistician"], "/trials")
        follow(tab, "Design a platform")
        tab.get_by_label("Title").fill("Four in myeloma")
        tab.get_by_role("group", name="Arm 2").get_by_label("Name").fill("Bispecific")
        tab.get_by_text("The simulation", exact=True).click()
        tab.get_by_label("Runs").fill("500")
        draft = fetched(tab, "Save the draft")

        tab.goto("/design")
        tab.get_by_label("Its file").set_input_files(draft)
        press(tab, "Open the draft")
        with tab.expect_event("load"):
            tab.get_by_label("Title").press("Enter")
        expect(tab.locator("#scenario-1 .for-wide").first).to_contain_text("Bispecific")
        document = pages_of(fetched(tab, "Download its document").read_bytes())
        design_hash = re.search(r"[0-9a-f]{64}", document[0])[0]

        press(tab, "Register design 1")
        tab.get_by_label("Short id").fill("myeloma")
        confirm(tab)
        tab.goto("/trials/myeloma")
        expect(tab.locator("h1")).to_have_text("Four in myeloma")
        expect(tab.locator("main")).to_contain_text(design_hash)


def test_back_and_reload_keep_the_designs(tab, people):
    def answered(move):
        """Back and Reload load the empty form first."""
        with tab.expect_response(lambda answer: answer.request.method == "POST"):
            tab.evaluate("document.body.dataset.left = 1")
            move()
        tab.locator("body[data-answers-a-form]:not([data-left])").wait_for()
        tab.wait_for_load_state()

    def click(name):
        answered(tab.get_by_role("button", name=name).click)

    back, reload = (partial(it, wait_until="commit") for it in (tab.go_back, tab.reload))
    crumb, events = tab.locator(".crumb"), tab.locator("[name='endpoint.planned_events']")
    enter(tab, people["statistician"], "/design")
    tab.get_by_text("The simulation", exact=True).click()
    tab.get_by_label("Runs").fill("20")
    click("Add an arm")
    tab.get_by_label("Title").fill("Kept")
    tab.keyboard.press("Tab")
    answered(reload)
    expect(tab.get_by_role("group", name="Arm 5")).to_be_visible()
    expect(tab.get_by_label("Title")).to_have_value("Kept")
    click("Evaluate")
    tab.get_by_text("Change the design").click()
    events.fill("500")
    click("Evaluate")
    click("Register design 2")
    tab.get_by_label("Short id").fill("kept")
    click("Preview")

    for move in (reload, back):
        answered(move)
        expect(tab.locator("h1")).to_have_text("Register design 2")
    for move in (back, reload):
        answered(move)
        expect(crumb).to_contain_text("Design 2, evaluated")
        expect(tab.locator("#comparison")).to_contain_text("600 events")
    answered(back)
    expect(crumb).to_contain_text("Design 1, evaluated")
    expect(events).to_have_value("500")
    follow(tab, "Trials")
    follow(tab, "Design a platform")
    expect(events).to_have_value("600")
