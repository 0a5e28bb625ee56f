from statistics import NormalDist

import pytest

from tests.support.people import HOPELESS, STRONG, WEAK, body, refused


def test_a_decision_comes_with_all_that_produced_it(statistician):
    trial = statistician.register(procedure="gsLOND.II")
    trial.decide("H2", "interim", WEAK)
    trial.decide("H1", 1, STRONG)
    decision = trial.decide("H2", "final", 0.021)
    assert (decision["arm"], decision["decision"]) == ("H2", "rejected")
    expected = {
        "seq": 4,
        "look": 2,
        "p_value": 0.021,
        "beta": 0.016667,
        "rejections_counted": 1,
        "nominal_level": 0.033333,
        "boundary_p": 0.027942,
        "boundary_z": 1.9119,
    }
    assert {key: decision[key] for key in expected} == pytest.approx(expected, rel=5e-5)
    assert "p = 0.021 is at or below the boundary 0.0279" in decision["explanation"]
    entry = trial.log()[-1]
    assert entry["data"]["input"] == {"arm": "H2", "look": 2, "p_value": 0.021}
    assert (entry["data"]["decision"], entry["actor"]) == ("rejected", "statistician")
    assert decision["receipt"]["head_hash"] == entry["hash"]


def test_a_retry_gets_the_first_decision_even_after_the_level_rose(toy):
    first = toy.decide("H2", 1, 0.0153)
    toy.decide("H1", 1, STRONG)
    before = toy.log()
    assert body(toy.send("H2", "interim", 0.0153)) == first
    refused(toy.send("H2", 1, 0.0154), 409, "0.0153", "correction")
    refused(toy.send("H2", 1, 0.0153, information_fraction=0.6), 409, "information_fraction")
    assert (first["decision"], toy.log()) == ("continue", before)


def test_the_three_ways_to_give_a_result_agree(toy):
    z = NormalDist().inv_cdf(1 - 0.0123)
    found = [
        toy.decide("H1", 1, 0.0123),
        toy.decide("H2", 1, z=z),
        toy.decide("H3", 1, p_value_two_sided=0.0246, direction="benefit"),
    ]
    assert [(d["p_value"], d["z"]) for d in found] == [pytest.approx((0.0123, z))] * 3


def test_a_p_on_the_boundary_rejects_and_one_on_the_futility_limit_is_futile(statistician, toy):
    lond = statistician.register("lond", alpha=0.075, procedure="LOND", looks=[1])
    assert lond.decide("H1", 1, 0.025)["decision"] == "rejected"
    assert toy.decide("H1", 1, 0.5)["decision"] == "futile"


def test_a_z_is_compared_where_its_p_underflows(statistician):
    trial = statistician.register(
        betas={"kind": "custom", "values": [1e-12] * 3},
        spending={"kind": "obrien_fleming"},
        looks=[0.01, 1],
    )
    below, above = trial.decide("H1", 1, z=71.0), trial.decide("H2", 1, z=72.0)
    assert (below["boundary_p"], below["boundary_z"]) == (0, pytest.approx(71.295, abs=1e-3))
    assert (below["decision"], above["decision"]) == ("continue", "rejected")
    trial.assert_sound()


def test_a_look_with_nothing_to_spend_never_rejects(statistician):
    trial = statistician.register(betas={"kind": "custom", "values": [0, 0.02, 0.02]})
    decision = trial.decide("H1", 1, z=40)
    assert [decision[k] for k in ("decision", "boundary_p", "boundary_z")] == ["continue", 0, None]


def test_a_capped_level_says_so(statistician):
    betas = {"kind": "custom", "values": [0.3, 0.05, 0.05]}
    trial = statistician.register(alpha=0.4, betas=betas, procedure="gsLOND.III")
    trial.decide("H2", 1, STRONG)
    decision = trial.decide("H1", 1, 0.9123)
    assert (decision["nominal_level"], decision["level_capped"]) == (0.5, True)
    assert "capped" in decision["explanation"]


def test_the_max_multiplier(statistician):
    trial = statistician.register(multiplier="max")
    levels = [trial.decide(arm, 1, STRONG)["nominal_level"] for arm in ("H1", "H2", "H3")]
    assert levels == pytest.approx([0.05 / 3, 0.05 / 3, 0.1 / 3])


def test_twenty_looks(statistician):
    trial = statistician.register(looks=[look / 20 for look in range(1, 21)], procedure="gsLOND.II")
    projected = [look["boundary_p"] for look in trial.arm("H1")["boundaries"]]
    applied = [trial.decide("H1", look, WEAK)["boundary_p"] for look in range(1, 21)]
    assert applied == pytest.approx(projected, rel=1e-9)
    assert trial.arm("H1")["status"] == "retained"


def test_what_the_state_forbids(toy):
    refused(toy.send("H1", "final", WEAK), 409, "before its interim")
    refused(toy.send("H1", 1, WEAK, information_fraction=1), 409, "replan")
    toy.decide("H1", 1, WEAK, information_fraction=0.6)
    refused(toy.send("H1", 2, WEAK, information_fraction=0.6), 422, "must increase")
    toy.decide("H2", 1, STRONG)
    refused(toy.send("H2", 2, WEAK), 409, "closed")
    toy.decide("H3", 1, HOPELESS)
    refused(toy.send("H3", 2, STRONG), 409, "overruled")
    assert len(toy.log()) == 4


def test_warnings(toy):
    (rounding,) = toy.decide("H3", 1, 0.01, analysis_date="2026-01-05")["warnings"]
    assert "rounding could change the decision" in rounding
    assert toy.decide("H1", 1, STRONG, analysis_date="2026-06-01")["warnings"] == []
    dated, doubt = toy.decide("H2", 1, WEAK, analysis_date="2026-05-01")["warnings"]
    assert "casts doubt" in doubt
    assert "before H1 showed efficacy" in dated
    short, _ = toy.decide("H2", 2, WEAK, information_fraction=0.79)["warnings"]
    assert "under 80%" in short


def test_a_dry_run_of_any_write_shows_the_outcome_and_stores_nothing(toy, admin):
    toy.decide("H3", 1, HOPELESS)
    design = {"alpha": 0.05, "betas": {"kind": "descending"}}
    why = {"reason": "Because."}
    for method, path, fields in [
        ("POST", "/v1/trials", {"id": "other", "title": "Other", "design": design}),
        ("POST", "/v1/trials/other/arms", {"id": "A"}),
        ("POST", "analyses", {"arm": "H1", "look": 1, "p_value": WEAK}),
        ("POST", "analyses/batch", {"analyses": [{"arm": "H1", "look": 2, "p_value": WEAK}]}),
        ("POST", "imports", b"arm,look,p_value\nH2,1,0.3456\n"),
        ("POST", "corrections", {"arm": "H2", "look": 1, "p_value": WEAK, **why}),
        ("POST", "arms/H3/overrule-futility", why),
        ("POST", "arms/H3/replan", {"looks": [0.8, 1], **why}),
        ("POST", "arms/H3/withdraw", why),
        ("POST", "arms/H3/release", why),
        ("PUT", "members/root", {"role": "dmc"}),
        ("DELETE", "members/root", None),
    ]:
        sent = {"content": fields} if isinstance(fields, bytes) else {"json": fields}
        before = toy.log(), body(toy.get("/v1/trials"))
        preview = body(toy.request(method, path, **sent, dry_run="true"))
        assert (toy.log(), body(toy.get("/v1/trials"))) == before
        real = toy.request(method, path, **sent).json()
        assert real["receipt"] and preview["receipt"] is None
        unsigned = dict.fromkeys(("receipt", "dry_run", "registration_hash"))
        assert preview | unsigned == real | unsigned


def test_if_seq_refuses_a_write_that_another_overtook(toy):
    toy.decide("H1", 1, STRONG)
    analysis = {"arm": "H2", "look": 1, "p_value": WEAK}
    refused(toy.post("analyses", analysis, if_seq=1), 409, "ends at entry 2")
    body(toy.post("analyses", analysis, if_seq=2), 201)
