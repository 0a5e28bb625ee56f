"""What the charts on the pages show."""

import pytest

from tests.support.browsing import Reader, charts_of, links_of
from tests.support.people import DEATH, WEAK, body

DAYS = {"name": "Days at home", "measure": "mean_difference", "benefit": "higher", "unit": "days"}
RESULT = {"estimate": 0.812, "standard_error": 0.141, "events": 200}


def labels_of(chart):
    """Each with its place, across and down."""
    return {e.text: (float(e.attributes["x"]), float(e.attributes["y"])) for e in chart.all("text")}


@pytest.mark.parametrize("screen", ["wide", "narrow"])
def test_the_forest_plot_is_grouped_by_measure_and_names_the_favoured_side(statistician, screen):
    trial = statistician.register(arms=["H1", {"id": "H2", "endpoint": DAYS}, "H3"], endpoint=DEATH)
    trial.decide("H1", 1, **RESULT)
    trial.decide("H2", 1, estimate=1.25, standard_error=0.812)
    trial.decide("H3", 1, **RESULT | {"estimate": 1.104})
    ratios, means = map(labels_of, charts_of(Reader(trial).page().one(id="effects"), screen))
    assert {"Hazard ratio: Death", "H1", "0.812 (0.616 to 1.07)", "H3"} <= ratios.keys()
    assert "H2" in means and "H2" not in ratios and "H1" not in means
    assert ratios["← Favours treatment"] < ratios["1"] < ratios["Favours control →"]
    assert means["← Favours control"] < means["0"] < means["Favours treatment →"]


def test_bare_p_values_have_no_forest_plot_and_one_view(toy, reader):
    toy.decide("H1", 1, WEAK)
    assert not reader.page().all(id="effects")
    card = reader.page("arms/H1").one(id="chart")
    assert not card.all("a") and "z (higher favours the treatment)" in card.text


def test_an_arms_chart_shows_effects_with_z_as_the_other_view(statistician):
    reader = Reader(trial := statistician.register(endpoint=DEATH))
    boundary = trial.decide("H1", 1, **RESULT)["boundary_z"]
    card = reader.page("arms/H1").one(id="chart")
    effects = labels_of(*charts_of(card))
    assert "Hazard ratio (lower is better)" in effects
    assert effects["no effect"][1] < effects["0.812"][1] < effects["0.722"][1]
    as_z = labels_of(*charts_of(reader.page(links_of(card)["As z"]).one(id="chart")))
    assert as_z[f"{boundary:.2f}"][1] < as_z["1.48"][1] and "0.812" not in as_z


def test_only_an_arm_that_may_be_reassessed_has_its_power_against_size(statistician):
    trial = statistician.register(arms=[{"id": "H1", "reassessable": True}, "H2"], endpoint=DEATH)
    for arm in ("H1", "H2"):
        trial.decide(arm, 1, **RESULT)
    reader = Reader(trial)
    assert not reader.page("arms/H2").one(id="power").all("svg")
    card = reader.page("arms/H1", estimate="0,8", conditional_power="80%").one(id="power")
    (chart,) = charts_of(card)
    assert {"Events at the final", "Under the effect that you entered"} <= labels_of(chart).keys()
    curves = [line.attributes["points"].split() for line in chart.all("polyline")][-2:]
    for curve in curves:
        heights = [float(point.split(",")[1]) for point in curve]
        assert heights == sorted(heights, reverse=True) and heights[0] > heights[-1]
    assert "events" in card.one(id="reassessed").text


def test_the_timeline_runs_on_dates_up_to_the_latest_meeting(toy, member):
    toy.decide("H1", 1, WEAK, analysis_date="2025-02-10")
    toy.decide("H1", 2, WEAK, analysis_date="2025-11-10")
    committee = member("dmc")
    body(committee.meet("2026-03-16", H1="stop_for_futility"), 201)
    labels = labels_of(*charts_of(Reader(committee).page().one(id="timeline")))
    assert labels["Mar 2025"] < labels["Sep 2025"] < labels["Mar 2026"] and "Meeting" in labels


@pytest.mark.parametrize(
    ("endpoint", "estimate", "standard_error"),
    [
        (DEATH, 1e-12, 0.141),
        (DEATH, 1e12, 1e6),
        (DEATH, 1.0, 1e-12),
        (DEATH, 0.812, 300.0),
        (DAYS, 0.0, 1e-12),
        (DAYS, -1e12, 1e12),
        (DAYS, 1e12, 1e-12),
    ],
)
def test_an_extreme_result_is_drawn_within_its_charts(
    statistician, endpoint, estimate, standard_error
):
    trial = statistician.register(endpoint=endpoint, reassessable=True, futility_p=0.5)
    trial.decide("H1", 1, estimate=estimate, standard_error=standard_error)
    reader = Reader(trial)
    for page in (reader.page(), reader.page("arms/H1"), reader.page("arms/H1", view="z")):
        for chart in page.all("svg"):
            width, height = map(float, chart.attributes["viewbox"].split()[2:])
            assert all(0 <= x <= width and 0 <= y <= height for x, y in labels_of(chart).values())
    assert reader.get("report", kind="closed").is_success
