"""The forms for stopping rules, other outcomes, follow-ups and harm."""

import pytest

from tests.support.browsing import CONFIRM, Reader, errors_of, links_of, values_of
from tests.support.people import BLEEDING, DEATH, body, hr

WHY = {"reason": "As agreed."}
MORE = "Add one more outcome"
FAILURE = {
    "name": "Failure",
    "measure": "hazard_ratio",
    "benefit": "lower",
    "kind": "intermediate",
    "futility_by_look": [0.4],
    "futility_estimates": [1.0, 0.92],
}
PAIN = {"name": "Pain", "measure": "mean_difference", "benefit": "lower"}


@pytest.fixture
def trial(statistician):
    return statistician.register(
        betas={"kind": "equal", "bound": 6},
        endpoint=DEATH,
        futility_estimates=[1.0],
        harm_p=0.01,
        outcomes=[FAILURE, BLEEDING],
    )


@pytest.fixture
def reader(trial):
    return Reader(trial)


def under(prefix, **typed):
    return {f"{prefix}.{name}": str(value) for name, value in typed.items()}


def prefix_of(page, name):
    (field,) = (each for each, value in values_of(page).items() if value == name)
    return field.removesuffix(".name")


def outcomes(trial):
    return trial.log()[-1]["data"]["plan"].get("outcomes")


def test_a_protocol_is_registered_with_twenty_outcomes(statistician):
    reader = Reader(statistician)
    page = reader.page("/register")
    for number in range(1, 20):
        page = reader.press(page, MORE, **under(f"new{number}", **PAIN | {"name": f"P{number}"}))
    assert MORE not in page.text
    typed = {"title": "T", "id": "toy", "arms": "A", "spending": "haybittle_peto", "parameter": "4"}
    typed |= {"allocation_ratio": "0.5", "harm_p": "1%", "futility_estimates": "1.1"}
    endpoint = {"name": "Falls", "measure": "rate_ratio", "benefit": "lower"}
    typed |= under("endpoint", **endpoint, planned_control_events=400)
    typed |= under("new20", **BLEEDING, futility="0.5, none", futility_estimates="1.5, 1.2")
    back = reader.press(reader.press(page, "Preview", **typed), "Go back")
    reader.press(reader.press(back, "Preview"), CONFIRM)
    design = body(statistician.get("/v1/trials/toy/log"))["entries"][0]["data"]["design"]
    assert [each["name"] for each in design["outcomes"][:19]] == [f"P{n}" for n in range(1, 20)]
    rules = {"futility_by_look": [0.5, None], "futility_estimates": [1.5, 1.2]}
    assert design["outcomes"][19] == BLEEDING | rules
    assert design["endpoint"] == endpoint | {"planned_control_events": 400}
    assert design["spending"] == {"kind": "haybittle_peto", "interim_z": 4}
    rest = [design[name] for name in ("allocation_ratio", "harm_p", "futility_estimates")]
    assert rest == [0.5, 0.01, [1.1]]


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"harm_p": 0.7}, "harm_p"),
        ({"futility": "0.5, 2"}, "futility"),
        ({"measure": ""}, "measure"),
        ({"measure": "odds_ratio", "futility_estimates": "-1"}, "futility_estimates"),
        ({"name": "bleeding"}, "name"),
    ],
)
def test_a_fault_stands_beside_its_own_outcome(reader, typed, field):
    page = reader.preview("do/add-arm", 422, id="H4", **under("new1", **PAIN | typed))
    assert list(errors_of(page)) == [f"new1.{field}"]
    assert "_" not in errors_of(page)[f"new1.{field}"]


def test_amending_keeps_the_outcomes_that_it_does_not_touch(reader, trial):
    assert reader.submit("do/add-arm", id="H4")["outcomes"] == [FAILURE, BLEEDING]
    trial.decide("H1", 1, **hr(0.9))
    stale = reader.page("do/amend?arm=H1")
    bleeding = prefix_of(stale, "Bleeding")
    body(trial.act("H1", "amend", outcomes=[PAIN, FAILURE, BLEEDING | {"kind": "safety"}]), 201)
    body(trial.report("H1", "Failure", 1, **hr(0.8)), 201)
    typed = under(bleeding, harm_p=0.02) | WHY
    reader.press(reader.press(stale, "Preview", **typed), CONFIRM)
    assert outcomes(trial) == [PAIN, FAILURE, BLEEDING | {"kind": "safety", "harm_p": 0.02}]
    assert "Failure" not in values_of(reader.page("do/amend?arm=H1")).values()
    reader.submit("do/amend?arm=H1", **under(bleeding, remove="yes"), **WHY)
    assert outcomes(trial) == [PAIN, FAILURE]
    late = under(prefix_of(stale, "Failure"), harm_p=0.1) | WHY
    assert "so has what the form asks" in reader.press(stale, "Preview", 409, **late).text
    trial.assert_sound()


@pytest.mark.parametrize("form", ["do/amend?arm=H1", "do/add-arm"])
@pytest.mark.parametrize(
    ("settled", "stored"),
    [
        ({"estimates_restated": "yes"}, [1.0]),
        ({"futility_estimates": "1.1"}, [1.1]),
        ({"futility_estimates": "none"}, None),
    ],
)
def test_futile_estimates_are_restated_on_another_scale(reader, trial, form, settled, stored):
    typed = {"endpoint.measure": "odds_ratio"} | (WHY if "amend" in form else {"id": "H4"})
    page = reader.preview(form, 422, **typed)
    assert list(errors_of(page)) == ["futility_estimates"]
    reader.press(reader.press(page, "Preview", **settled), CONFIRM)
    data = trial.log()[-1]["data"]
    assert data.get("plan", data).get("futility_estimates") == stored


def test_a_replan_restates_futile_estimates(reader):
    typed = {"looks": "0.3, 0.6, 1", "futility_estimates": "none, 0.95"} | WHY
    assert reader.submit("do/replan?arm=H1", **typed)["futility_estimates"] == [None, 0.95]


def test_an_outcome_is_chosen_entered_read_back_and_corrected(reader, trial):
    choices = reader.page(links_of(reader.page("arms/H1"))["Enter another outcome"])
    page = reader.page(links_of(choices)["Bleeding, stage 1"])
    assert "Bleeding: risk ratio, lower is better" in page.text
    preview = reader.press(page, "Preview", estimate="1.2", standard_error="0.3", events="40")
    assert "risk of bleeding is 1.2 times control's" in preview.one(id="as-read").text
    assert "which is worse" in preview.one(id="as-read").text
    reader.press(preview, CONFIRM)
    stale = reader.press(page, "Preview", 409, estimate="1.3", standard_error="0.3")
    assert "Stage 1 of 'Bleeding'" in stale.text

    correct = reader.page(links_of(reader.page("arms/H1"))["Correct"])
    assert correct.one("h1").text == "H1: Correct stage 1 of Bleeding"
    body(trial.correct("H1", None, outcome="Bleeding", stage=1, events=41), 201)
    preview = reader.press(correct, "Preview", estimate="2.5", **WHY)
    assert "to “Harmful”" in preview.text
    reader.press(preview, CONFIRM)
    assert trial.log()[-1]["data"]["new"]["input"].items() >= hr(2.5, 0.3, events=41).items()
    reader.submit(links_of(reader.page("arms/H1"))["Void"], **WHY)
    assert trial.arm("H1")["status"] == "open"
    reader.page("do/void-other?arm=H1&outcome=Bleeding&stage=1", 404)


@pytest.mark.parametrize(("estimate", "look"), [(0.5, "3"), (1.05, "final"), (1.5, "final")])
def test_a_look_after_a_stop_becomes_a_follow_up_without_retyping(reader, trial, estimate, look):
    page = reader.page("enter")
    trial.decide("H1", 1, **hr(estimate))
    typed = {"arm": "H1", "look": look, "estimate": "0.7", "standard_error": "0.09"}
    refusal = reader.press(page, "Preview the decision", 409 if look == "final" else 422, **typed)
    form = reader.press(refusal, "H1: Add a follow-up with these figures")
    reader.press(reader.press(form, "Preview"), CONFIRM)
    data = trial.log()[-1]["data"]
    assert data["follow_up"] == 1 and data["input"].items() >= hr(0.7, 0.09).items()


def test_the_page_for_entering_offers_the_arms_that_fit(reader, trial):
    trial.decide("H2", 1, **hr(0.5))
    page = reader.page("enter")
    assert page.one(id="outcome-arm").text == "Choose an arm H1 H2 H3"
    assert page.one(id="follow-up-arm").text == "Choose an arm H2"


def test_harm_is_overruled_only_with_a_tick_for_the_results_that_were_shown(reader, trial):
    trial.decide("H1", 1, **hr(1.05))
    for_futility = reader.page("do/overrule?arm=H1")
    first = body(trial.report("H1", "Bleeding", 1, **hr(2.0)), 201)["seq"]
    reader.press(for_futility, "Preview", 409, **WHY)
    page = reader.page(links_of(reader.page("arms/H1"))["Overrule harm"])
    assert "harm rule at stage 1 of Bleeding" in page.text
    assert list(errors_of(reader.press(page, "Preview", 422, **WHY))) == [f"despite-{first}"]
    preview = reader.press(page, "Preview", **WHY, **{f"despite-{first}": "yes"})
    second = body(trial.report("H1", "Bleeding", 2, **hr(3.0)), 201)["seq"]
    again = reader.press(preview, CONFIRM, 409)
    reader.press(reader.press(again, "Preview", **{f"despite-{second}": "yes"}), CONFIRM)
    assert trial.arm("H1")["status"] == "open"


@pytest.mark.parametrize("path", ["sample-size", "arms/H1"])
def test_a_rate_ratio_is_offered_only_an_effect_that_is_taken(statistician, path):
    endpoint = {"name": "Attacks", "measure": "rate_ratio", "benefit": "lower"}
    reader = Reader(statistician.register(arms=["H1"], endpoint=endpoint))
    page = reader.page(path)
    assert "treatment_rate" not in values_of(page)
    assert "standardised effect of 0.3" in reader.page(path, effect=0.3, n_per_arm=200).text
    page = Reader(statistician.register("margin", endpoint=endpoint | {"margin": 1.2})).page(path)
    assert "Calculate" not in page.text and "time at risk" in page.text
