"""What the pages and the closed report say of an arm is true of it now."""

import math
import re

from tests.support.browsing import Reader, charts_of, rows_of
from tests.support.pdfs import pages_of
from tests.support.people import DEATH, HOPELESS, WEAK, body


def everywhere(reader):
    report = " ".join(pages_of(reader.get("report", kind="closed").content))
    return [reader.page().text, reader.page("arms/H1").text, report]


def test_an_arm_withdrawn_for_safety_is_never_said_to_continue(toy, reader):
    toy.decide("H1", 1, WEAK)
    assert "continues" in reader.page("arms/H1").text
    body(toy.act("H1", "withdraw", reason="Safety: liver injury."), 201)
    for text in everywhere(reader):
        assert "continues" not in text and "Safety: liver injury" in text


def test_after_an_overruling_nothing_says_that_the_committee_may_overrule(toy, reader):
    toy.decide("H1", 1, HOPELESS)
    assert "may overrule" in reader.page("arms/H1").text
    body(toy.act("H1", "overrule-futility"), 201)
    for text in everywhere(reader):
        assert not re.search("(may|can) overrule|unless the committee", text)
        assert "overruled" in text


def test_what_the_committee_has_settled_is_not_put_to_it_again(toy, reader, member):
    toy.decide("H1", 1, HOPELESS)
    advice = {"arm": "H1", "recommendation": "stop_for_futility", "reason": "We agree."}
    body(member("dmc").post("meetings", {"date": "2026-01-05", "recommendations": [advice]}), 201)
    for text in everywhere(reader)[1:]:
        assert "may overrule" not in text and "the committee advised stopping" in text
    assert "Still to do: Release the outcome of H1." in everywhere(reader)[-1]


def test_a_futile_row_shows_the_threshold_that_it_met(toy, reader):
    toy.decide("H1", 1, 0.654)
    assert rows_of(reader.page())[0][3] == "p = 0.654 futility threshold 0.5"
    assert all("futility threshold 0.5" in text for text in everywhere(reader))


def test_a_result_far_on_the_wrong_side_points_to_harm(toy, reader):
    toy.decide("H1", 1, z=-0.5)
    assert not any("harm" in text for text in everywhere(reader))
    body(toy.correct("H1", 1, z=-4.5), 201)
    assert all("points to harm" in text for text in everywhere(reader))


def test_conditional_power_states_the_direction_that_it_assumes(toy, reader):
    toy.decide("H1", 1, z=1.5)

    def power(treatment, control, **more):
        rates = {"treatment_rate": treatment, "control_rate": control, "n_per_arm": "200"}
        return reader.page("arms/H1", **rates, **more).one(id="power")

    assert re.search(r"That assumes [^:]*lower", power("25%", "40%").text)
    assert re.search(r"That assumes [^:]*higher", power("40%", "25%").text)
    against = power("40%", "25%", benefit="lower").one(id="under-effect").text
    assert against == "under 0.1%"


def test_non_inferiority_is_not_called_efficacy(statistician, admin):
    trial = statistician.register(endpoint=DEATH | {"margin": 1.5})
    trial.decide("H1", 1, estimate=1.012, standard_error=0.141)
    body(trial.act("H1", "release"), 201)
    reader = Reader(trial)
    home = reader.page()
    for part in (home.one(id="agenda"), home.one(id="arms"), *charts_of(home.one(id="effects"))):
        assert "Non-inferiority shown" in part.text and "Efficacy shown" not in part.text
    assert "Efficacy shown" not in reader.page("arms/H1").text
    report = everywhere(reader)[-1]
    assert "H1: Non-inferiority shown" in report
    observer = Reader(trial.grant(admin.add_user("observer"), "observer"))
    assert rows_of(observer.page())[0][2] == "★ Non-inferiority shown"


def test_a_finished_arm_has_a_paragraph_for_a_paper(statistician):
    reader = Reader(trial := statistician.register(endpoint=DEATH))
    trial.decide("H1", 1, estimate=0.812, standard_error=0.141, events=200)
    assert not reader.page("arms/H1").all(id="paper")
    final = {"estimate": 0.712, "standard_error": 0.1, "events": 400, "patients": 1500}
    trial.decide("H1", 2, **final, analysis_date="2026-03-02")
    low, high = (0.712 * math.exp(sign * 0.196) for sign in (-1, 1))
    paragraph = reader.page("arms/H1").one(id="paper").all("p")[0].text
    for expected in (
        "H1 showed efficacy at the final analysis (data cut-off 2026-03-02;",
        "400 events among 1,500 patients",
        f"hazard ratio for Death was 0.712 (unadjusted 95% CI {low:.3f} to {high:.3f};",
        "Under the gsLOND procedure",
        "significance level was 0.0167,",
        "median-unbiased estimate",
    ):
        assert expected in paragraph


def test_the_page_never_advises_less_than_the_plan_unasked(statistician):
    spending = {"kind": "power", "rho": 20}
    trial = statistician.register(endpoint=DEATH, reassessable=True, spending=spending)
    trial.decide("H1", 1, z=4.567, events=200)
    reader = Reader(trial)
    assert (
        reader.page("arms/H1").one("input", name="min_information_fraction").attributes["value"]
        == "1"
    )
    assert "(400 events)" in reader.page("arms/H1", conditional_power="80%").text
    small = reader.page("arms/H1", conditional_power="80%", min_information_fraction="0.1").text
    assert "(201 events)" in small and "below the plan" in small
