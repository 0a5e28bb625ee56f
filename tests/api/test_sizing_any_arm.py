"""Sizing an arm of a design or of a trial. Figures marked rpact are from rpact 4.4.0."""

from statistics import NormalDist

import pytest

from tests.support.browsing import Reader, rows_of
from tests.support.people import STRONG, WEAK, body, refused

DEATH = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower", "planned_events": 600}
CURE = {"name": "Cure", "measure": "risk_difference", "benefit": "higher", "margin": -0.05}
DESIGN = {
    "alpha": 0.025,
    "betas": {"kind": "equal", "bound": 4},
    "spending": {"kind": "obrien_fleming"},
    "futility_p": None,
}
ASKED = {"hazard_ratio": 0.75, "power": 0.9}
z = NormalDist().inv_cdf


@pytest.fixture
def database():
    return "sqlite"


def before(person, question, arms="ABC", **design):
    arms = [{"id": arm} for arm in arms]
    return person.post(
        "/v1/designs/sample-size", {"design": DESIGN | design, "arms": arms, **question}
    )


def levels(answer):
    return [round(size["nominal_level"] / 0.00625, 9) for size in answer["sizes"]]


def test_each_arm_of_a_design_gets_schoenfelds_events(statistician):
    arms = body(before(statistician, ASKED, looks=[1], endpoint=DEATH))["arms"]
    events = [4 * ((z(1 - n * 0.00625) + z(0.9)) / 0.2876820725) ** 2 for n in (1, 2, 3)]
    assert [arm["arm"] for arm in arms] == ["A", "B", "C"]
    for place, arm in enumerate(arms, start=1):
        assert [size["events"] for size in arm["sizes"]] == pytest.approx(events[:place])
    planned = body(
        before(statistician, {"hazard_ratio": 0.75, "arm": "B"}, looks=[1], endpoint=DEATH)
    )
    [arm] = planned["arms"]
    power = NormalDist().cdf(0.2876820725 * 600**0.5 / 2 - z(1 - 0.00625))
    assert arm["sizes"][0]["power"] == pytest.approx(power)


@pytest.mark.parametrize(
    ("procedure", "expected"),
    [
        ("gsLOND", [[1], [1, 2], [1, 2, 3]]),
        ("fallback", [[1], [1, 2], [1, 2, 3]]),
        ("gsLOND.III", [[1, 2, 3]] * 3),
        ("gsLOND.entry", [[1, 2, 3]] * 3),
    ],
)
def test_registering_changes_no_size(statistician, procedure, expected):
    design = DESIGN | {"procedure": procedure, "endpoint": DEATH}
    answer = body(before(statistician, ASKED, **design))
    assert [levels(arm) for arm in answer["arms"]] == expected
    trial, asked = statistician.register(arms="ABC", **design), ASKED | {"more_rejections": 2}
    assert body(trial.get())["design_hash"] == answer["design_hash"]
    for arm in answer["arms"]:
        assert body(trial.post("sample-size", asked | {"arm": arm["arm"]})) == arm
        assert body(trial.post(f"arms/{arm['arm']}/sample-size", asked)) == arm


def test_a_look_changes_the_levels_of_others_and_not_the_arms_own_sizes(statistician):
    trial = statistician.register(arms="ABC", **DESIGN | {"procedure": "gsLOND.II"})
    first = body(trial.post("arms/C/sample-size", ASKED))
    trial.decide("C", 1, WEAK)
    trial.decide("A", 1, STRONG / 1000)
    later = body(trial.post("arms/C/sample-size", ASKED))
    assert [size | {"more_rejections": 0} for size in later["sizes"]] == [
        size | {"more_rejections": 0} for size in first["sizes"][1:]
    ]
    assert "note" not in first
    assert "ignore its results" in later["note"]
    assert levels(body(trial.post("arms/A/sample-size", ASKED))) == [1]


def test_a_replanned_arm_is_sized_by_its_new_looks(statistician):
    trial = statistician.register(**DESIGN)
    trial.decide("H1", 1, WEAK, information_fraction=0.3)
    body(trial.act("H1", "replan", looks=[0.45, 1]), 201)
    [size] = body(trial.post("arms/H1/sample-size", ASKED))["sizes"]
    assert [look["information_fraction"] for look in size["boundaries"]] == [0.3, 0.45, 1]


def test_a_start_fixes_the_level(statistician):
    trial = statistician.register(**DESIGN, procedure="gsLOND.entry")
    body(trial.post("arms/H3/start"), 201)
    answer = body(trial.post("arms/H3/sample-size", ASKED))
    assert levels(answer) == [1]
    assert "fixed when it started" in answer["note"]


@pytest.mark.parametrize(
    ("measure", "benefit", "margin", "treatment", "control", "ratio", "rpact"),
    [
        ("risk_difference", "higher", -0.05, 0.95, 0.95, 1, 478.1309),
        ("risk_difference", "lower", 0.04, 0.04, 0.05, 2, 534.9254),
        ("risk_difference", "higher", 0.05, 0.5, 0.3, 1, 234.8762),
        ("risk_ratio", "higher", 0.9, 0.9, 0.88, 1, 190.2227),
        ("risk_ratio", "lower", 1.5, 0.1, 0.12, 0.5, 380.9242),
    ],
)
def test_farrington_manning_matches_rpact(
    statistician, measure, benefit, margin, treatment, control, ratio, rpact
):
    endpoint = CURE | {"measure": measure, "benefit": benefit, "margin": margin}
    asked = {"treatment_rate": treatment, "control_rate": control, "test": "farrington_manning"}

    def sized(**more):
        answer = before(statistician, asked | more, "A", endpoint=endpoint, allocation_ratio=ratio)
        return body(answer)["arms"][0]

    arm = sized(power=0.8)
    assert arm["sizes"][0]["n_per_arm"] == pytest.approx(rpact, rel=1e-5)
    assert (arm["test"], "Farrington-Manning" in arm["assumes"]) == ("farrington_manning", True)
    assert sized(n_per_arm=rpact)["sizes"][0]["power"] == pytest.approx(0.8, abs=1e-5)


def test_wald_is_the_default_and_is_named(statistician):
    trial = statistician.register(**DESIGN, endpoint=CURE, looks=[1])
    asked = {"treatment_rate": 0.95, "control_rate": 0.95, "power": 0.8}
    answer = body(trial.post("sample-size", asked))
    wald = 2 * 0.95 * 0.05 * ((z(1 - 0.00625) + z(0.8)) / 0.05) ** 2
    assert answer["sizes"][0]["n_per_arm"] == pytest.approx(wald)
    assert (answer["test"], "Wald's test" in answer["assumes"]) == ("wald", True)


def test_what_cannot_be_sized_is_refused(statistician):
    trial = statistician.register(**DESIGN)
    refused(trial.post("arms/H9/sample-size", ASKED), 404, "H9")
    refused(trial.post("sample-size", ASKED | {"arm": "H9"}), 422, "H9")
    refused(trial.post("sample-size", ASKED | {"arm": "H1", "looks": [1]}), 422, "leave out looks")
    refused(trial.post("sample-size", ASKED | {"test": "wald"}), 422, "two rates against")
    rates = {"treatment_rate": 0.9, "control_rate": 0.9, "power": 0.8, "test": "farrington_manning"}
    odds = CURE | {"measure": "odds_ratio", "margin": 0.5}
    refused(before(statistician, rates, endpoint=odds), 422, "Arm 'A'", "odds ratio")
    refused(before(statistician, rates, endpoint=CURE | {"margin": -1}), 422, "no two rates")


def test_the_page_sizes_a_chosen_arm_by_its_own_endpoint(statistician):
    arms = "A", {"id": "B", "endpoint": CURE}
    reader = Reader(statistician.register(arms=arms, **DESIGN, endpoint=DEATH))
    assert reader.page("sample-size", arm="B").one(id="f-test")
    rates = {"treatment_rate": "95%", "control_rate": "95%", "test": "farrington_manning"}
    rows = rows_of(reader.page("sample-size", arm="B", power="80%", **rates))
    assert [row[1] for row in rows] == ["0.00625", "0.0125"]
    assert rows[0][2] == "479 478.13 unrounded"
