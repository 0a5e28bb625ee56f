"""What a person does in a tab, and what they would notice there."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

WIDER_THAN_ITS_ROOM = """() => [document.documentElement, ...document.querySelectorAll(".card")]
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


def enter(tab, person, path):
    tab.context.clear_cookies()
    tab.goto(path)
    tab.get_by_label("Your token").fill(person.token)
    press(tab, "Sign in")


def press(tab, name):
    # A form rewrites its history entry as it is sent, which already counts as a navigation.
    with tab.expect_event("load"):
        tab.get_by_role("button", name=name).click()


def follow(tab, name):
    with tab.expect_navigation():
        tab.get_by_role("link", name=name, exact=True).first.click()


def confirm(tab):
    press(tab, "Preview")
    press(tab, "Confirm and record")
    expect(tab.locator("h1")).to_have_text("On record")


def download(tab, name):
    with tab.expect_download() as started:
        tab.get_by_role("link", name=name).click()
    return Path(started.value.path()).read_bytes()


def tab_to(tab, words):
    for _ in range(40):
        tab.keyboard.press("Tab")
        focused = tab.locator(":focus")
        if focused.evaluate("e => (e.labels?.[0] ?? e).innerText").split("\n")[0].strip() == words:
            expect(focused).to_have_css("outline-style", "solid")
            return
    pytest.fail(f"Tab never reaches {words!r}")


def press_enter(tab):
    with tab.expect_event("load"):
        tab.keyboard.press("Enter")


def assert_fits(tab):
    assert tab.evaluate(WIDER_THAN_ITS_ROOM) == [], tab.url
    assert tab.evaluate(FIGURES_ON_TWO_LINES) == [], tab.url
