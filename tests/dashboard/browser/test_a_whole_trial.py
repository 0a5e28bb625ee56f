"""A trial's whole life, by what its pages offer and with no call to the API."""

from playwright.sync_api import expect

from tests.dashboard.browser.driving import confirm, download, enter, follow, press
from tests.support.pdfs import pages_of
from tests.support.server import gslond

HOME = "/trials/whole"


def fill(tab, typed):
    """By the start of each field's label."""
    for label, value in typed.items():
        field = tab.get_by_label(label).first
        if field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def do(tab, *links, typed):
    for link in links:
        follow(tab, link)
    fill(tab, typed)
    confirm(tab)


def report(tab, arm, look, day, estimate, standard_error, events):
    follow(tab, "Platform")
    follow(tab, arm)
    follow(tab, "Enter a result")
    result = {"Estimate if a ratio": estimate, "Standard error": standard_error, "Events": events}
    fill(tab, {"Look its number": look, "Data cut-off": day} | result)
    press(tab, "Preview the decision")
    press(tab, "Confirm and record")


def meet(tab, day, **advice):
    typed = {"Date of the meeting": day}
    for arm, recommendation in advice.items():
        typed |= {f"Recommendation for {arm}": recommendation, f"Reason for {arm}": "As seen."}
    expect(tab.locator("#agenda li a")).to_have_text(list(advice))
    do(tab, "Record a meeting", typed=typed)


def assert_statuses(tab, *statuses):
    follow(tab, "Platform")
    expect(tab.locator("tbody .status")).to_contain_text(list(statuses))


def test_from_registration_to_a_verified_export(tab, people, tmp_path):
    enter(tab, people["statistician"], "/trials/demo")
    design = {
        "Title": "A whole trial",
        "Short id": "whole",
        "Arms known so far": "Aspirin\nHeparin",
        "What is measured": "Death by day 90",
        "Measure treatment against": "Hazard ratio",
        "Which way is better": "Lower is better",
        "Planned events": "400",
        "Futility threshold": "50%",
    }
    do(tab, "Your trials", "Register a trial", typed=design)
    for role, choice in (
        ("dmc", "Committee member: sees all, and recommends"),
        ("auditor", "Auditor: sees all"),
        ("observer", "Observer: sees only what is released"),
    ):
        typed = {"User": people[role].name, "Role": choice, "Reason": "The charter."}
        do(tab, "People", "Grant or change a role", typed=typed)
    report(tab, "Aspirin", "1", "2026-02-02", "0,781", "0.141", "200")
    report(tab, "Heparin", "1", "2026-02-02", "1.104", "0.142", "198")

    enter(tab, people["dmc"], HOME)
    meet(tab, "2026-02-16", Heparin="Stop for safety", Aspirin="Continue")

    enter(tab, people["statistician"], HOME)
    expect(tab.locator("#to-do")).to_contain_text("Withdraw Heparin")
    do(tab, "Aspirin", "Withdraw it", typed={"Reason": "For safety."})
    assert_statuses(tab, "Withdrawn", "Futile")
    do(tab, "Aspirin", "Take back the withdrawal", typed={"Reason": "That was the wrong arm."})
    do(tab, "Platform", "Withdraw it", typed={"Reason": "For safety."})
    report(tab, "Aspirin", "final", "2026-09-07", "0.702", "0.1001", "400")
    assert_statuses(tab, "Efficacy shown", "Withdrawn")

    enter(tab, people["dmc"], HOME)
    meet(tab, "2026-09-21", Aspirin="Stop for efficacy")
    do(tab, "Meetings", "Release the letter", typed={"Reason": "The chair has approved it."})

    enter(tab, people["statistician"], HOME)
    do(tab, "Aspirin", "Release its outcome", typed={"Reason": "As recommended."})
    (tmp_path / "receipt").write_bytes(download(tab, "Keep the signed receipt"))

    enter(tab, people["observer"], HOME)
    assert_statuses(tab, "Efficacy shown", "Not disclosed")
    (letter,) = pages_of(download(tab, "Letter of 2026-09-21"))
    assert "Stop for efficacy" in letter and "0.702" not in letter

    enter(tab, people["auditor"], f"{HOME}/log")
    expect(tab.locator("#flagged")).to_contain_text("Entry 9: This takes back an earlier entry")
    for name, link in (("log", "JSONL"), ("key", "the public key")):
        (tmp_path / name).write_bytes(download(tab, link))
    checked = gslond("verify", "log", "--key", "key", "--receipt", "receipt", cwd=tmp_path)
    assert checked.returncode == 0, checked.stdout + checked.stderr
    assert "14 entries" in checked.stdout
