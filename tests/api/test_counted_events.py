"""Looks that the control's events time, and events that recur."""

import pytest

from tests.support.browsing import Reader
from tests.support.people import DEATH, body, refused

BY_CONTROL = DEATH | {"planned_events": None, "planned_control_events": 400}
ATTACKS = {"name": "Attacks", "measure": "rate_ratio", "benefit": "lower", "planned_events": 2000}
RECURRING = {"events_treatment": 400, "events_control": 500}
RECURRING |= {"patients_treatment": 200, "patients_control": 200}


@pytest.fixture
def database():
    return "sqlite"


@pytest.mark.parametrize(
    ("sent", "information"),
    [
        ({"events_control": 114}, 0.285),
        ({"events_control": 114, "events": 160}, 0.285),
        ({"events_treatment": 46, "events": 160}, 0.285),
        ({"events": 160, "information_fraction": 0.3}, 0.3),
        ({"patients": 900}, 0.5),
    ],
)
def test_the_controls_events_time_a_look(statistician, sent, information):
    trial = statistician.register(endpoint=BY_CONTROL)
    decided = trial.decide("H1", 1, z=1.234, **sent)
    assert decided["information_fraction"] == information
    assert any("No events_control" in each for each in decided["warnings"]) == (information == 0.5)
    trial.assert_sound()


def test_other_events_are_not_taken_for_the_controls(statistician):
    trial = statistician.register(endpoint=BY_CONTROL, arms=["H1"])
    for name in ("events", "events_treatment"):
        refused(trial.send("H1", 1, z=1.234, **{name: 160}), 422, "events_control is required")
    refused(trial.send("H1", 1, z=1.234, events_control=0), 422, "0 of 400 control events")
    both = BY_CONTROL | {"planned_events": 600}
    refused(trial.post("arms", {"id": "H2", "endpoint": both}), 422, "times the looks")
    trial.decide("H1", 1, z=1.234, events_control=114)
    body(trial.correct("H1", 1, events_control=120), 201)
    assert trial.arm("H1")["latest"]["information_fraction"] == 0.3


def test_only_a_rate_ratio_has_more_events_than_patients(statistician):
    arms = [{"id": "H1"}, {"id": "H2", "endpoint": DEATH}]
    trial = statistician.register(endpoint=ATTACKS, arms=arms)
    result = {"estimate": 0.8, "standard_error": 0.1, **RECURRING}
    refused(trial.send("H2", 1, **result), 422, "more than patients")
    refused(trial.send("H1", 1, **result | {"estimate": 1.25}), 422, "400 events in 200 patients")
    decided = trial.decide("H1", 1, **result)
    assert (decided["information_fraction"], decided["z"]) == pytest.approx((0.45, 2.2314355))
    refused(trial.correct("H1", 1, to_arm="H2"), 422, "more than patients")
    corrected = body(trial.correct("H1", 1, standard_error=0.04), 201)
    assert any("log rate ratio" in each for each in corrected["warnings"])
    trial.assert_sound()


def test_a_rate_ratio_is_not_sized_as_if_each_patient_had_one_event(statistician):
    trial = statistician.register(endpoint=ATTACKS, arms=["H1"])
    for effect in ({"hazard_ratio": 0.8}, {"treatment_rate": 0.3, "control_rate": 0.4}):
        refused(trial.post("sample-size", effect | {"power": 0.8}), 422, "time at risk")
    trial.decide("H1", 1, estimate=0.85, standard_error=0.1, **RECURRING)
    power = body(trial.get("arms/H1", estimate=0.85))["conditional_power"]
    assert power["under_effect"] == pytest.approx(power["under_trend"])


def test_both_come_by_file_and_are_named_on_the_pages(statistician):
    endpoint = ATTACKS | {"planned_events": None, "planned_control_events": 1000}
    trial = statistician.register(endpoint=endpoint, arms=["H1", "H2"])
    columns = {"arm": "term", "estimate": "b", "standard_error": "se"} | {n: n for n in RECURRING}
    layout = {"name": "nb", "columns": columns, "scale": "log", "contrast": "treatment_vs_control"}
    body(trial.post("layouts", layout | {"reason": "As in the analysis plan."}), 201)
    table = f"term,b,se,{','.join(RECURRING)}\nH1,-0.5108,0.1012,300,500,200,200\n"
    own = "arm,look,z,events_control,site\nH2,1,1.234,400,12\n"
    for content, query, information in ((table, {"layout": "nb", "look": 1}, 0.5), (own, {}, 0.4)):
        (decided,) = body(trial.post("imports", content=content.encode(), **query), 201)[
            "decisions"
        ]
        assert decided["information_fraction"] == information
    reader = Reader(trial)
    assert "Rate ratio 0.600" in reader.page().text
    page = reader.page("arms/H1")
    assert "500 of 1,000 control events" in page.text
    assert "500 of 1,000 planned control events" in page.one(id="paper").text
