"""Registering, and the forms that act on the trial as a whole."""

from dataclasses import replace

import pytest

from tests.support.browsing import CONFIRM, Reader, links_of, rows_of
from tests.support.people import DEATH, body

NEW = {"id": "new", "title": "A new trial", "arms": "Aspirin\r\n\r\n Heparin, low dose "}


@pytest.fixture
def founder(statistician):
    return Reader(replace(statistician, trial="new"))


@pytest.fixture
def roomy(statistician):
    betas = {"kind": "equal", "bound": 10}
    return Reader(statistician.register(betas=betas, futility_p=0.5, endpoint=DEATH))


def test_a_registration_shows_what_it_would_freeze(founder):
    page = founder.preview(links_of(founder.page("/"))["Register a trial"], **NEW)
    assert [row[:2] for row in rows_of(page)] == [
        ["1. Aspirin", "0.0025"],
        ["2. Heparin, low dose", "0.0025"],
        ["3. The next arm to join", "0.0025"],
    ]
    assert "No power is shown" in page.one(id="power").text
    assert founder.person.get().status_code == 404
    founder.press(page, CONFIRM)
    assert body(founder.person.get())["guarantee"] in page.text


def test_a_registration_stores_what_was_meant(founder):
    typed = {f"endpoint.{name}": str(value) for name, value in DEATH.items()} | {
        "procedure": "gsLOND.entry",
        "alpha": "2,5%",
        "betas.kind": "custom",
        "betas.values": "0.01; 0.01; 0.005",
        "looks": "30%, 60%, 100%",
        "spending": "hwang_shih_decani",
        "parameter": "-4",
        "futility": "0.5, none",
        "efficacy_from_look": "2",
    }
    expected = {
        "procedure": "gsLOND.entry",
        "alpha": 0.025,
        "looks": [0.3, 0.6, 1],
        "spending": {"kind": "hwang_shih_decani", "gamma": -4},
        "futility_by_look": [0.5, None],
        "efficacy_from_look": 2,
        "endpoint": DEATH,
    }
    stored = founder.submit("/register", **NEW, **typed)
    assert {name: stored["design"][name] for name in expected} == expected
    assert [arm["beta"] for arm in stored["arms"]] == [0.01, 0.01]


def test_every_procedure_on_offer_can_be_previewed(founder):
    effect = {"if.hazard_ratio": "0.75", "if.events": "600"}
    for option in founder.page("/register").one("select", name="procedure").all("option"):
        name = option.attributes["value"]
        looks = "1" if name == "LOND" else "0.5, 1"
        page = founder.preview("/register", **NEW, procedure=name, looks=looks, **effect)
        assert 50 < float(rows_of(page)[0][-1].rstrip("%")) < 99, name


def test_going_back_keeps_a_registration_as_it_was_typed(founder):
    page = founder.press(founder.preview("/register", **NEW, reassessable="yes"), "Go back")
    assert "checked" in page.one("input", name="reassessable").attributes
    unfolded = [each for each in page.all("details") if "open" in each.attributes]
    assert [each.one("summary").text for each in unfolded] == ["More options for the looks"]
    assert page.one("textarea").text == "Aspirin Heparin, low dose"


def test_a_taken_id_is_refused_before_the_preview(toy, reader):
    page = reader.preview("/register", 409, **NEW | {"id": "toy"})
    assert "toy" in page.one(role="alert").text and CONFIRM not in page.text


def test_a_new_arm_takes_the_designs_plan_but_for_what_was_touched(roomy):
    first = roomy.person.log()[0]["data"]["arms"][0]
    form = links_of(roomy.page())["Add an arm"]
    assert roomy.submit(form, id="H4") == first | {"id": "H4", "position": 4}
    own = roomy.submit(form, id="H5", looks="0,4; 1", futility="")
    assert own == first | {"id": "H5", "position": 5, "looks": [0.4, 1], "futility_p": None}


def test_the_free_alpha_is_spread_over_more_places(roomy):
    stored = roomy.submit("do/betas", **{"betas.bound": "17"}, reason="More arms are coming.")
    assert stored["betas"]["bound"] == 17
    assert roomy.submit("do/add-arm", id="H4")["beta"] == pytest.approx(0.035 / 14)


def test_amended_shares_stay_shrunk_for_any_dependence(statistician):
    betas = {"kind": "equal", "bound": 10, "dependent": True}
    reader = Reader(trial := statistician.register(betas=betas))
    reader.submit("do/betas", **{"betas.bound": "17"}, reason="More arms are coming.")
    harmonic = [sum(1 / n for n in range(1, place + 1)) for place in range(1, 18)]
    free = 0.05 - 3 * 0.005
    assert reader.submit("do/add-arm", id="H4")["beta"] == pytest.approx(free / 14 / harmonic[3])
    trial.assert_sound()


def test_an_arm_beyond_the_bound_links_to_the_shares_of_alpha(reader):
    alert = reader.preview("do/add-arm", 409, id="H4").one(role="alert")
    assert list(links_of(alert).values()) == ["/trials/toy/do/betas"]


def test_a_role_is_granted_and_taken_away_with_reasons(admin, toy, reader):
    newcomer = admin.add_user("newcomer")
    form = links_of(reader.page("access-log"))["Grant or change a role"]
    for role, status in (("auditor", 200), ("none", 404)):
        assert reader.submit(form, user="newcomer", role=role, reason=role)["reason"] == role
        assert newcomer.get("levels").status_code == status


def test_the_title_is_changed(reader):
    assert reader.submit("do/retitle", title="Better", reason="A typo.")["title"] == "Better"
    assert reader.page().one("h1").text == "Better"


def power_shown(founder, endpoint, **effect):
    typed = {f"endpoint.{name}": str(value) for name, value in endpoint.items()}
    typed |= {f"if.{name}": str(value) for name, value in effect.items()}
    page = founder.preview("/register", **NEW | {"looks": "100%"}, **typed)
    return rows_of(page)[0][-1], page.one(id="power").text


def test_a_registration_shows_the_power_of_its_own_endpoint(founder):
    # At the level 0.0025, a z with a mean of 0.2877 * sqrt(100) / 2 passes 2.807 in 8.6%.
    power, words = power_shown(founder, DEATH | {"planned_events": 100}, hazard_ratio=0.75)
    assert power == "8.6%" and "100 events" in words
    large = DEATH | {"planned_events": 2000}
    assert power_shown(founder, large, hazard_ratio=0.75)[0] == "over 99.9%"
    assert power_shown(founder, large, hazard_ratio=1.25)[0] == "under 0.1%"
    # A mean of (2 + 1) / 10 * sqrt(200 / 2) passes it in 57.7%.
    pain = {"name": "Pain", "measure": "mean_difference", "benefit": "lower", "margin": 1}
    assert power_shown(founder, pain, difference=-2, sd=10, n_per_arm=200)[0] == "57.7%"


@pytest.mark.parametrize(
    ("endpoint", "effect", "words"),
    [
        (DEATH, {"difference": 0.75, "sd": 1}, "a hazard ratio alone"),
        (DEATH, {"n_per_arm": 300}, "a hazard ratio alone"),
        ({}, {"difference": 3}, "standard deviation"),
        ({}, {"difference": 3, "sd": 10}, "“Treated patients” is required"),
    ],
)
def test_a_registration_shows_no_power_that_it_would_have_to_guess(
    founder, endpoint, effect, words
):
    last_cell, text = power_shown(founder, endpoint, **effect)
    assert "p ≤" in last_cell and "No power is shown" in text and words in text
