"""Double clicks, Back and Reload, and tabs that stay open while things change."""

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.driving import enter, follow, press, press_enter, tab_to
from tests.support.people import STRONG, WEAK, body

BANNER = ".confidential"
FIGURE = "0.2345"


def fill_in_a_result(tab, trial):
    enter(tab, trial, f"/trials/{trial.trial}/enter?arm=H1")
    tab.locator("#f-look").fill("1")
    tab.locator("#f-value").fill(FIGURE)


def test_a_second_click_back_and_reload_store_nothing_more(tab, trial):
    fill_in_a_result(tab, trial)
    press(tab, "Preview the decision")
    # The first click's answer is lost, as it is when a second click follows.
    tab.evaluate("""async () => {
        const form = document.querySelector("main form");
        await fetch(form.action, {method: "post", body: new URLSearchParams(new FormData(form))});
    }""")
    log = trial.log()
    press(tab, "Confirm and record")
    expect(tab.locator("main")).to_contain_text("It is stored once")
    tab.reload()
    assert tab.go_back().request.method == "GET"
    expect(tab.locator("h1")).to_have_text("Enter results")
    assert trial.log() == log


# The mock clock hides from a page that it was reached by Back.
@pytest.mark.parametrize("tab", ["real clock"], indirect=True)
def test_back_from_a_preview_finds_the_form_as_it_was_typed(tab, trial):
    fill_in_a_result(tab, trial)
    press(tab, "Preview the decision")
    tab.go_back()
    expect(tab.locator("#f-value")).to_have_value(FIGURE)
    press(tab, "Preview the decision")
    press(tab, "Confirm and record")
    assert trial.log()[-1]["data"]["p_value"] == float(FIGURE)


def test_reloading_a_new_token_makes_no_other(tab, trial):
    def tokens():
        return body(trial.get(f"/v1/users/{trial.name}/tokens"))["tokens"]

    enter(tab, trial, "/account")
    tab.get_by_label("What it is for").fill("R")
    press(tab, "Make a token")
    made = tokens()
    assert tab.reload().request.method == "GET"
    assert tokens() == made


def test_a_stale_correction_keeps_a_colleagues_and_shows_what_changes(tab, trial):
    trial.decide("H1", 1, WEAK)
    enter(tab, trial, f"/trials/{trial.trial}/do/correct?arm=H1&look=1")
    body(trial.correct("H1", 1, note="Theirs."), 201)
    tab.locator("#f-value").fill(str(STRONG))
    tab.get_by_label("Reason").fill("Mistyped.")
    press(tab, "Preview")
    expect(tab.locator("main li").first).to_have_text("H1 goes from “Open” to “Efficacy shown”.")
    press(tab, "Confirm and record")
    assert trial.log()[-1]["data"]["new"]["input"]["note"] == "Theirs."


@pytest.mark.parametrize("path", ["?as_of=5", "/recorded?first=5", "/arms/H1", "/do/meeting"])
def test_results_leave_every_kind_of_page_with_the_role(tab, trial, people, path):
    trial.decide("H1", 1, WEAK)
    enter(tab, people["dmc"], f"/trials/{trial.trial}{path}")
    expect(tab.locator("main")).to_contain_text("0.23")
    if (fields := tab.locator("main input[type=text]")).count():
        fields.first.fill("1")
    trial.grant(people["dmc"], "observer")
    tab.clock.run_for(3500)
    expect(tab.locator(".brand")).to_be_visible()
    expect(tab.locator(BANNER)).to_have_count(0)
    expect(tab.locator("main")).not_to_contain_text("0.23")


def test_an_observer_who_is_made_a_member_gets_the_banner_with_the_results(tab, trial, people):
    trial.decide("H1", 1, WEAK)
    enter(tab, people["observer"], f"/trials/{trial.trial}")
    trial.grant(people["observer"], "dmc")
    tab.clock.run_for(3500)
    expect(tab.locator("main")).to_contain_text("0.23")
    assert tab.locator(BANNER).count() == 1


def test_a_preview_leaves_the_screen_at_sign_out_and_comes_back_for_its_user(tab, trial):
    fill_in_a_result(tab, trial)
    press(tab, "Preview the decision")
    other = tab.context.new_page()
    other.goto("/trials")
    press(other, "Sign out")
    tab.clock.run_for(3500)
    expect(tab.locator("main")).to_contain_text("What you typed is kept")
    assert FIGURE not in tab.content()
    tab.get_by_label("Your token").fill(trial.token)
    press(tab, "Sign in")
    press(tab, "Confirm and record")
    follow(tab, "Back to the platform")
    assert trial.log()[-1]["data"]["p_value"] == float(FIGURE)


def test_back_puts_no_old_choice_into_a_form_that_is_drawn_anew(tab, trial):
    enter(tab, trial, f"/trials/{trial.trial}/do/amend?arm=H1")
    tab.locator("#f-spending").select_option("power")
    follow(tab, "Log")
    body(trial.act("H1", "amend", spending={"kind": "obrien_fleming"}), 201)
    tab.go_back()
    assert tab.locator("#f-spending").input_value() == "obrien_fleming"


def test_sign_out_works_from_an_older_tab(tab, trial):
    token = body(trial.post("/v1/me/tokens", {}), 201)["token"]
    enter(tab, trial, "/account")
    other = tab.context.new_page()
    other.goto("/sign-in")
    other.get_by_label("Your token").fill(token)
    press(other, "Sign in")
    press(tab, "Sign out")
    other.goto("/account")
    expect(other.locator("h1")).to_have_text("Sign in")


def test_a_meeting_on_sixty_arms_by_keyboard_alone_through_a_redraw(tab, people):
    arms = [f"Arm {number}" for number in range(1, 61)]
    trial = people["statistician"].register("sixty", arms, betas={"kind": "equal", "bound": 60})
    trial.grant(people["dmc"], "dmc")
    for arm in arms[:-1]:
        trial.decide(arm, 1, WEAK)
    enter(tab, people["dmc"], "/trials/sixty")
    tab_to(tab, "And 47 more")
    tab.keyboard.press("Enter")
    tab_to(tab, "Arm 13")
    trial.decide(arms[-1], 1, WEAK)
    tab.clock.run_for(3500)
    expect(tab.locator("#agenda details")).to_contain_text("And 48 more")
    expect(tab.locator("#agenda").get_by_role("link", name="Arm 13")).to_be_focused()
    tab.keyboard.press("Shift+Tab")
    tab.keyboard.press("Enter")
    tab_to(tab, "Record a meeting")
    press_enter(tab)
    for _ in range(260):
        tab.keyboard.press("Tab")
        if tab.evaluate("document.activeElement.name") == "advice60":
            break
    tab.keyboard.type("C")
    tab_to(tab, "Reason for Arm 60")
    tab.keyboard.type("Go on.")
    tab_to(tab, "Preview")
    press_enter(tab)
    tab_to(tab, "Confirm and record")
    press_enter(tab)
    (advice,) = trial.log()[-1]["data"]["recommendations"]
    assert (advice["arm"], advice["recommendation"]) == ("Arm 60", "continue")


def test_a_hidden_tab_sees_no_result_until_it_is_looked_at(tab, trial, people):
    def seen():
        sights = body(trial.get("access-log/first-sights"))["first_sights"]
        return people["dmc"].name in [each["record"]["user"] for each in sights]

    hide = """hidden => {
        Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    enter(tab, people["dmc"], f"/trials/{trial.trial}")
    tab.evaluate(hide, True)
    trial.decide("H1", 1, WEAK)
    tab.evaluate("poll()")
    assert not seen()
    tab.evaluate(hide, False)
    expect(tab.locator("main")).to_contain_text("0.23")
    assert seen()


@pytest.mark.parametrize("control", ["select", "button", "a[href*=report]"])
def test_a_redraw_leaves_the_keyboard_on_any_kind_of_control(tab, trial, control):
    enter(tab, trial, f"/trials/{trial.trial}")
    tab.locator(f"main {control}").last.focus()
    trial.decide("H1", 1, WEAK)
    tab.clock.run_for(3500)
    expect(tab.locator("main")).to_contain_text("0.23")
    expect(tab.locator(f"main {control}").last).to_be_focused()


def test_reloading_a_refused_sign_in_sends_nothing_again(tab, trial):
    tab.goto("/sign-in")
    tab.context.clear_cookies()
    tab.get_by_label("Your token").fill(trial.token)
    press(tab, "Sign in")
    expect(tab.locator("main")).to_contain_text("reload its page")
    assert tab.reload().request.method == "GET"
    expect(tab.locator("h1")).to_have_text("Sign in")
