"""Scenarios for the tests: the paper's setting, with whatever a test changes."""

from app.simulation.scenario import Scenario

PROCEDURES = ["LOND", "gsLOND", "gsLOND.II", "gsLOND.III", "gsLOND.II.III"]
DESIGN = {"alpha": 0.025, "betas": {"kind": "descending", "bound": 100}, "futility_p": 0.5}
PLATFORM = {"arms": 10, "null_share": 0.5, "effect": 0.6, "n_per_arm": 50, "entry_gap": 20}


def settings(design=None, **changes):
    return {"design": DESIGN | (design or {}), **PLATFORM, "runs": 200, **changes}


def scenario(design=None, **changes):
    return Scenario.model_validate(settings(design, **changes))
