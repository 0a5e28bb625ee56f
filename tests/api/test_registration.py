import math

import pytest

from tests.support.people import STRONG, TOY_DESIGN, body, refused


def registration(arms=("H1",), **design):
    arms = [{"id": arm} for arm in arms]
    return {"id": "new", "title": "New", "design": TOY_DESIGN | design, "arms": arms}


def test_defaults_are_written_into_the_first_entry(statistician):
    fields = registration() | {"design": {"alpha": 0.025, "betas": {"kind": "descending"}}}
    answer = body(statistician.post("/v1/trials", fields), 201)
    (entry,) = body(statistician.get("/v1/trials/new/log"))["entries"]
    assert answer["registration_hash"] == entry["hash"] == answer["receipt"]["head_hash"]
    design = entry["data"]["design"]
    assert (design["procedure"], design["looks"], design["futility_p"]) == (
        "gsLOND",
        [0.5, 1],
        None,
    )
    assert design["spending"] == {"kind": "obrien_fleming"}
    assert "not peer reviewed" in answer["guarantee"]


def test_a_design_is_frozen(toy):
    before = toy.log()
    refused(toy.post("/v1/trials", registration(alpha=0.1) | {"id": "TOY"}), 409, "taken")
    for method in ("PUT", "PATCH", "DELETE"):
        refused(toy.request(method, "", registration()), 405)
    assert toy.log() == before


def g(i):
    return math.log(max(i, 2)) / (i * math.exp(math.sqrt(math.log(i))))


@pytest.mark.parametrize(
    ("betas", "expected"),
    [
        ({"kind": "descending"}, [0.07720838 * 0.05 * g(i) for i in (1, 2)]),
        ({"kind": "descending", "bound": 2}, [0.05 * g(i) / (g(1) + g(2)) for i in (1, 2)]),
        ({"kind": "equal", "bound": 4, "dependent": True}, [0.0125, 0.0125 / 1.5]),
        ({"kind": "custom", "values": [0.0025] * 20}, [0.0025, 0.0025]),
    ],
)
def test_betas(statistician, betas, expected):
    trial = statistician.register(arms=["A", "B"], betas=betas)
    assert [arm["beta"] for arm in trial.levels()["arms"]] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (registration(alpha=0.5), ["design.alpha", "0.5"]),
        (registration(alpha=True), ["design.alpha", "true"]),
        (registration(betas={"kind": "custom", "values": [0.03, 0.03]}), ["0.06", "above alpha"]),
        (registration(betas={"kind": "equal"}), ["design.betas.bound is required"]),
        (registration(procedure="LOND"), ["single look"]),
        (registration(looks=[0.5, 0.9]), ["must be 1"]),
        (registration(looks=[0.005, 1]), ["0.01"]),
        (registration(looks=[0.5, 0.5005, 1]), ["0.001"]),
        (registration(looks=[i / 21 for i in range(1, 22)]), ["20 looks"]),
        (registration(spending={"kind": "triangular"}), ["triangular", "pocock"]),
        (registration(arms=["Dexa", "DEXA"]), ["letter case"]),
        (registration(arms="ABCD"), ["bound is 3"]),
        (registration(arms=["A\0"]), ["U+0000"]),
        (registration() | {"id": "a/b"}, ["id is 'a/b'"]),
    ],
)
def test_a_bad_registration_is_refused_with_its_cause(statistician, fields, words):
    refused(statistician.post("/v1/trials", fields), 422, *words)
    assert body(statistician.get("/v1/trials")) == {"trials": []}


def test_more_than_ten_thousand_arms(statistician):
    fields = registration(map(str, range(10_001)), betas={"kind": "descending"})
    refused(statistician.post("/v1/trials", fields), 413, "10,000")


def test_arms_join_at_the_end_up_to_the_bound(statistician):
    trial = statistician.register(arms=["A"], betas={"kind": "equal", "bound": 2})
    trial.decide("A", 1, STRONG)
    offered = trial.levels()["next_arm"]
    refused(trial.post("arms", {"id": "a"}), 409, "letter case")
    added = body(trial.post("arms", {"id": "B"}), 201)
    assert {key: added[key] for key in offered} == offered
    assert (added["position"], added["nominal_level"]) == (2, 0.05)
    assert trial.levels()["next_arm"] is None
    refused(trial.post("arms", {"id": "C"}), 409, "bound of 2")


def test_an_arm_may_bring_its_own_plan(statistician):
    spending = {"kind": "power", "rho": 2}
    own = {"id": "B", "looks": [0.25, 0.5, 1], "spending": spending, "futility_p": None}
    trial = statistician.register(arms=["A", own], futility_p=0.5)
    first = trial.decide("B", 1, 0.9123)
    assert (first["decision"], first["boundary_p"]) == ("continue", pytest.approx(0.05 / 3 / 16))
    assert trial.decide("A", 1, 0.9123)["decision"] == "futile"


@pytest.mark.parametrize(
    "arm", ["A + B", "Dexaméthasone 6 mg/kg", "地塞米松", "50% ?#&", "x/release"]
)
def test_an_arms_id_survives_urls(statistician, arm):
    trial = statistician.register(arms=[arm])
    assert body(trial.act(arm, "withdraw"), 201)["id"] == arm
