"""Other software's numbers; app/qualification/reference/README.md gives sources and tolerances."""

import pytest

from app.qualification.checks import BOUNDARY_TOLERANCES, TRIAL_TOLERANCES, reference
from tests.support.people import body


@pytest.mark.parametrize(("name", "tolerance"), TRIAL_TOLERANCES.items())
def test_trials(statistician, name, tolerance):
    for number, case in enumerate(reference(name)):
        arms = [{"id": arm} for arm in case["arms"]]
        fields = {"id": f"t{number}", "title": name, "design": case["design"], "arms": arms}
        body(statistician.post("/v1/trials", fields), 201)
        for analysis in case["analyses"]:
            expected = analysis.pop("expected")
            found = body(statistician.post(f"/v1/trials/t{number}/analyses", analysis), 201)
            assert found["decision"] == expected.pop("decision")
            assert {key: found[key] for key in expected} == pytest.approx(expected, tolerance, 0)


@pytest.mark.parametrize(("name", "tolerance"), BOUNDARY_TOLERANCES.items())
def test_boundaries(statistician, name, tolerance):
    for case in reference(name):
        expected = {key: case.pop(key) for key in ("boundary_p", "boundary_z") if key in case}
        found = body(statistician.post("/v1/boundaries", case))
        for key, values in expected.items():
            assert found[key] == pytest.approx(values, rel=tolerance, abs=0)


def test_awkward_looks_in_a_live_trial(statistician):
    design = {"alpha": 0.025, "betas": {"kind": "equal", "bound": 1}}
    for number, case in enumerate(reference("boundaries-at-the-edges")):
        trial = statistician.register(f"t{number}", ["A"], **design, spending=case["spending"])
        observed = case["looks"][0], case.get("final_information_fraction", 1)
        found = [
            trial.decide("A", look, 0.3456, information_fraction=information)["boundary_p"]
            for look, information in enumerate(observed, start=1)
        ]
        assert found == pytest.approx(case["boundary_p"], rel=1e-8, abs=0)


def test_a_finding_of_harm_is_not_a_discovery(statistician):
    case = reference("trials-recovery")[0]
    steroids = next(each for each in case["analyses"] if each["arm"] == "High-dose steroids")
    trial = statistician.register(arms=["A", "B"], procedure="LOND", looks=[1])
    two_sided = {"p_value_two_sided": steroids["p_value"]}
    harm = trial.decide("A", 1, **two_sided, direction="harm")
    assert (harm["decision"], harm["p_value"]) == ("retained", 1 - steroids["p_value"] / 2)
    assert trial.decide("B", 1, **two_sided, direction="benefit")["decision"] == "rejected"
