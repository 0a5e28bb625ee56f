"""From an idea for a platform to its document and its registration."""

import re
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
        with tab.expect_navigation():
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
