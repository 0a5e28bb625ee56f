"""Every kind of page, on a phone and on a laptop."""

import pytest

from app.service.demo import demo_settings
from tests.dashboard.browser.driving import assert_fits, confirm, enter, press
from tests.support.people import Person, administrator_token
from tests.support.tools import axe_source

PHONE, LAPTOP = {"width": 390, "height": 844}, {"width": 1280, "height": 800}
DEMO = "/trials/demo"
# Of what axe counts as lesser, these two keep a keyboard or a screen reader from the content.
FINDINGS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(found => ["serious", "critical"].includes(found.impact)
        || ["region", "scrollable-region-focusable"].includes(found.id))
    .map(found => [found.id, found.nodes.map(node => node.html)])"""
CHART_TEXT = """() => [...document.querySelectorAll(".chart")]
    .filter(chart => chart.checkVisibility())
    .flatMap(chart => [...chart.querySelectorAll("text")].map(text => {
        const box = text.getBoundingClientRect(), room = chart.getBoundingClientRect();
        return {
            text: text.textContent,
            pixels: parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a,
            cut: box.left < room.left - 1 || box.right > room.right + 1,
        };
    }))"""


@pytest.fixture
def audit(tab):
    source = axe_source()

    def auditing(*paths):
        """Without a path, the page that the tab is on."""
        for path in paths or [None]:
            if path:
                tab.goto(path)
            # The pages forbid inline script, which does not bind the browser's own console.
            tab.evaluate(source)
            for screen in (PHONE, LAPTOP):
                tab.set_viewport_size(screen)
                assert tab.evaluate(FINDINGS) == [], (tab.url, screen)
                assert_fits(tab)

    return auditing


def test_the_pages_that_the_committee_reads(tab, people, audit):
    enter(tab, people["dmc"], DEMO)
    audit()
    arms = ("Antiviral A?as_of=20", "Kinase inhibitor E?estimate=0.75&conditional_power=0.8")
    sizes = "sample-size?hazard_ratio=0.75&power=0.8"
    paths = (*(f"arms/{arm}" for arm in arms), "meetings", "do/meeting", sizes, "access-log")
    audit(*(f"{DEMO}/{path}" for path in (*paths, "log?arm=Kinase inhibitor E", "recorded")))


def test_forms_their_errors_and_their_previews(tab, people, audit):
    enter(tab, people["statistician"], "/trials")
    audit("/trials", f"{DEMO}/enter?arm=Statin F")
    for name, value in {"look": "1", "estimate": "0.812", "standard_error": "0.141"}.items():
        tab.locator(f"#f-{name}").fill(value)
    press(tab, "Preview the decision")
    audit()

    tab.goto(f"{DEMO}/enter")
    content = b"group,statistic,df,p.value\nStatin F,7.3367,1,0.006756\n"
    file = {"name": "results.csv", "mimeType": "text/csv", "buffer": content}
    tab.locator("[name=file]").set_input_files(file)
    press(tab, "Preview the file")
    assert tab.locator("h1").inner_text() == "Say what the table means"
    audit()

    tab.goto(f"{DEMO}/do/withdraw?arm=Statin F")
    tab.get_by_label("Reason").fill("For safety.")
    press(tab, "Preview")
    audit()

    tab.goto("/register")
    tab.get_by_label("Title").fill("A new trial")
    for typed, heading in (("two words", "Register a trial"), ("new", "A new trial")):
        tab.get_by_label("Short id").fill(typed)
        press(tab, "Preview")
        assert tab.locator("h1").inner_text() == heading
        audit()


def test_the_pages_that_design_a_platform(tab, people, audit):
    enter(tab, people["observer"], "/design")
    audit()
    tab.get_by_text("The simulation", exact=True).click()
    tab.get_by_label("Runs").fill("200")
    tab.locator("#f-arm0").fill("Recombinant-humanised-monoclonal-antibody, at its highest dose")
    tab.locator("#f-arm1").fill("x//y")
    press(tab, "Evaluate")
    audit()
    tab.locator("#f-arm1").fill("B")
    press(tab, "Evaluate")
    tab.get_by_text("Change the design").click()
    tab.get_by_label("Most arms ever").fill("8")
    press(tab, "Evaluate")
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    audit()
    for screen in (PHONE, LAPTOP):
        tab.set_viewport_size(screen)
        assert [it for it in tab.evaluate(CHART_TEXT) if it["cut"] or it["pixels"] < 10] == []
    press(tab, "Register design 2")
    audit()


def test_signing_in_the_observers_page_and_a_refusal(tab, people, audit):
    audit("/sign-in")
    enter(tab, people["observer"], DEMO)
    audit(DEMO, f"{DEMO}/log")


def test_the_administrators_pages_and_an_invitation(tab, server, audit):
    admin = Person(None, "root", administrator_token(demo_settings(server.settings)))
    enter(tab, admin, "/people")
    audit("/people", "/account", "/people/role", "/people/invite")
    tab.get_by_label("Name").fill("chair")
    confirm(tab)
    audit(None, tab.locator("#secret").inner_text())
    press(tab, "Accept")
    audit()


@pytest.mark.parametrize("role", ["dmc", "observer"])
def test_a_phone_shows_the_first_arm_without_scrolling(tab, people, role):
    tab.set_viewport_size(PHONE)
    enter(tab, people[role], DEMO)
    box = tab.locator("#agenda li, tbody tr").first.bounding_box()
    assert box["y"] + box["height"] < PHONE["height"]


def test_with_nothing_to_decide_a_phone_shows_the_tables_first_arm(tab, trial):
    tab.set_viewport_size(PHONE)
    enter(tab, trial, f"/trials/{trial.trial}")
    box = tab.locator("#arms tbody tr").first.bounding_box()
    assert box["y"] + box["height"] < PHONE["height"]


def test_chart_text_is_legible_and_whole(tab, people):
    enter(tab, people["dmc"], DEMO)
    for path in ("", "/arms/Kinase inhibitor E?estimate=0.75", "/arms/Anticoagulant D?view=z"):
        tab.goto(DEMO + path)
        for screen in (
            PHONE,
            *({"width": width, "height": 800} for width in (768, 901, 1001)),
            LAPTOP,
        ):
            tab.set_viewport_size(screen)
            labels = tab.evaluate(CHART_TEXT)
            assert min(label["pixels"] for label in labels) >= 10, (path, screen)
            assert [label["text"] for label in labels if label["cut"]] == []
