"""Haybittle-Peto boundaries: fixed at the interims, with the rest of the level at the final."""

import math
from itertools import cycle

import pytest
from scipy.integrate import quad
from scipy.stats import norm

from app.simulation.scenario import Scenario
from app.trial.registration.procedures import RULES
from tests.support.browsing import Reader
from tests.support.people import body, refused

PETO = {"kind": "haybittle_peto", "interim_z": 3}
DESIGN = {"alpha": 0.025, "betas": {"kind": "equal", "bound": 5}, "spending": PETO}
DESIGN |= {"looks": [0.4, 1], "futility_p": None}
RPACT = 2.6551712


@pytest.fixture
def database():
    return "sqlite"


def crossing(interim, final, z):
    """The null chance of 3 at the one interim, or else of z at the final."""
    rho = math.sqrt(interim / final)

    def later(x):
        return norm.pdf(x) * norm.sf((z - rho * x) / math.sqrt(1 - rho**2))

    return pytest.approx(norm.sf(3) + quad(later, -9, 3, epsabs=1e-14)[0], rel=1e-8)


def test_the_calculator_agrees_with_rpact(statistician):
    question = {"spending": PETO, "looks": [0.3, 0.6, 1], "nominal_level": 0.025}
    table = body(statistician.post("/v1/boundaries", question))
    assert table["boundary_z"] == pytest.approx([3, 3, 1.9776385], abs=1e-7)
    for level in (0.005, 0):
        refused(
            statistician.post("/v1/boundaries", question | {"nominal_level": level}), 422, "half"
        )


@pytest.mark.parametrize(("procedure", "final"), list(zip(list(RULES)[1:], cycle([0.7, 1.3]))))
def test_the_final_gets_what_the_interim_left_of_a_risen_level(statistician, procedure, final):
    trial = statistician.register(**DESIGN, procedure=procedure)
    for arm in ("H1", "H2") if procedure == "gsLOND.entry" else ():
        body(trial.post(f"arms/{arm}/start", {}), 201)
    first = trial.decide("H2", 1, z=2.999, information_fraction=0.55)
    assert (first["decision"], first["boundary_z"]) == ("continue", 3)
    assert trial.decide("H1", 1, z=3)["decision"] == "rejected"
    last = trial.decide("H2", 2, z=2.5, information_fraction=final)
    level = {"unadjusted": 0.025, "gsLOND.entry": 0.005}.get(procedure, 0.01)
    assert last["nominal_level"] == pytest.approx(level)
    assert level == crossing(0.55, final, last["boundary_z"])
    interim, ending = (each["inference"] for each in body(trial.get("arms/H2"))["analyses"])
    assert (interim["repeated_p"], interim["sequential_p"]) == (None, None)
    assert ending["repeated_p"] == ending["sequential_p"] == crossing(0.55, final, 2.5)
    trial.assert_sound()


def test_a_level_that_a_correction_lowers_tightens_the_final(statistician):
    trial = statistician.register(**DESIGN, procedure="gsLOND.II")
    for arm, look, z in (("H1", 1, 3.5), ("H2", 1, 1), ("H2", 2, 2.5)):
        trial.decide(arm, look, z=z)
    assert trial.arm("H2")["status"] == "rejected"
    body(trial.correct("H1", 1, z=1), 201)
    last = trial.arm("H2")["latest"]
    assert (last["decision"], last["boundary_z"]) == ("retained", pytest.approx(RPACT, abs=1e-7))
    trial.assert_sound()


@pytest.mark.parametrize(("z", "expected"), [(1e6, norm.sf(3)), (-1e6, None), (0, None)])
def test_the_finals_repeated_p_is_never_below_the_interims_tails(statistician, z, expected):
    trial = statistician.register(**DESIGN)
    trial.decide("H1", 1, z=1)
    assert trial.decide("H1", 2, z=z)["inference"]["repeated_p"] == pytest.approx(expected)


def test_other_plans_take_it_too(statistician):
    arms = [
        {"id": "H1", "looks": [0.2, 0.4, 1], "efficacy_from_look": 2},
        {"id": "H2", "reassessable": True},
        {"id": "H3", "looks": [1]},
    ]
    trial = statistician.register(arms=arms, **DESIGN)
    assert trial.decide("H1", 1, z=9)["boundary_z"] is None
    assert trial.decide("H1", 2, z=1)["boundary_z"] == 3
    assert trial.decide("H1", 3, z=1)["boundary_z"] == pytest.approx(RPACT)
    assert trial.decide("H2", 1, z=1, information_fraction=0.9)["boundary_z"] == 3
    last = trial.decide("H2", 2, z=1, information_fraction=2)
    assert last["boundary_z"] == pytest.approx(RPACT)
    only = trial.decide("H3", 1, p_value=0.2)
    assert (only["boundary_p"], only["inference"]["repeated_p"]) == pytest.approx((0.005, 0.2))
    trial.assert_sound()


def test_interims_may_take_half_of_the_beta(statistician):
    many = DESIGN | {"looks": [0.3, 0.6, 1]}
    registration = {"id": "no", "title": "No", "design": many, "arms": [{"id": "H1"}]}
    refused(statistician.post("/v1/trials", registration), 422, "0.0027", "at least 3.03")
    statistician.register("unadjusted", **many, procedure="unadjusted")
    arms = [{"id": "H1"}, {"id": "H2", "looks": many["looks"], "spending": {"kind": "pocock"}}]
    trial = statistician.register(arms=arms, **DESIGN)
    refused(trial.post("arms", {"id": "H3", "looks": many["looks"]}), 422, "half of the beta")
    refused(trial.act("H2", "amend", spending=PETO), 422, "half of the beta")
    refused(trial.post("sample-size", {"effect": 1, "power": 0.8, "looks": many["looks"]}), 422)
    trial.decide("H1", 1, z=1)
    refused(trial.act("H1", "replan", looks=[0.7, 1]), 422, "counting the looks taken")
    body(trial.correct("H1", 1, void=True), 201)
    body(trial.act("H1", "replan", looks=[0.7, 1]), 201)
    refused(trial.correct("H1", 1, restore=True), 409, "half of the beta")


def test_it_takes_no_spending_time(statistician):
    trial = statistician.register(**DESIGN)
    refused(trial.post("arms", {"id": "H4", "spending_time": "planned"}), 422, "Haybittle-Peto")
    refused(trial.act("H1", "amend", spending_time="lesser"), 422, "Haybittle-Peto")
    for look in (1, 2):
        refused(trial.send("H1", look, z=1, spending_time=0.4), 422, "leave it out")
        trial.decide("H1", look, z=1)


def test_a_next_place_with_no_room_says_so(statistician):
    trial = statistician.register(
        arms=["H1"], **DESIGN | {"betas": {"kind": "custom", "values": [0.02, 0.001]}}
    )
    levels = trial.levels()
    joining = levels["next_arm"]
    assert (joining["nominal_level"], joining["boundaries"]) == (0.001, [])
    assert "a plan of its own" in joining["note"] and joining["note"] in levels["warnings"]
    assert "a plan of its own" in Reader(trial).page().text
    body(trial.post("arms", {"id": "H2", "spending": {"kind": "pocock"}}), 201)


def test_many_arms_have_their_solved_boundaries(statistician):
    shape = {"spending": PETO | {"interim_z": 4.5}, "looks": [0.3, 0.6, 1]}
    design = DESIGN | shape | {"betas": {"kind": "descending", "bound": 70}}
    for arm in statistician.register(arms=[f"H{n}" for n in range(70)], **design).levels()["arms"][
        ::23
    ]:
        table = statistician.post("/v1/boundaries", shape | {"nominal_level": arm["beta"]})
        assert [each["boundary_z"] for each in arm["boundaries"]] == body(table)["boundary_z"]


def test_the_simulator_refuses_an_arm_with_no_room():
    platform = {"arms": 10, "null_share": 1, "effect": 1, "n_per_arm": 50, "entry_gap": 0}
    for change in ({"procedure": "bonferroni"}, {"betas": {"kind": "descending", "bound": 10}}):
        design = DESIGN | {"betas": {"kind": "equal", "bound": 10}} | change
        with pytest.raises(ValueError, match="least level of arm"):
            Scenario(design=design, **platform)


def test_an_interim_is_not_said_to_have_a_repeated_p_above_a_half(statistician):
    trial = statistician.register(**DESIGN)
    assert trial.decide("H1", 1, z=3.4)["decision"] == "rejected"
    text = Reader(trial).page("arms/H1").text
    assert "no repeated p" in text and "above 0.5" not in text
