"""An example for each route that takes input. In this order they run on an empty server."""

from typing import Any

PATH_PARAMETERS = {"trial": "toy", "arm": "H3", "user": "committee", "token_id": "3f9c2b7a41de"}
QUERY_PARAMETERS = {"kind": "closed"}

BODIES: dict[str, Any] = {
    "add_user": {"name": "committee"},
    "issue_token": {"label": "Meeting room", "expires_at": "2099-01-01T00:00:00Z"},
    "register_trial": {
        "id": "toy",
        "title": "The paper's toy example, with room for more arms",
        "design": {
            "alpha": 0.05,
            "procedure": "gsLOND",
            "betas": {"kind": "equal", "bound": 5},
            "spending": {"kind": "pocock"},
            "looks": [0.5, 1],
            "futility_p": 0.5,
        },
        "arms": [{"id": "H1"}, {"id": "H2"}],
    },
    "grant_role": {"role": "dmc"},
    "add_arm": {"id": "H3"},
    "amend_arm": {
        "endpoint": {
            "name": "Death by day 90",
            "measure": "hazard_ratio",
            "benefit": "lower",
            "planned_events": 400,
        },
        "reason": "As in its protocol.",
    },
    "submit_analysis": {"arm": "H1", "look": 1, "p_value": 0.03127, "analysis_date": "2026-03-02"},
    "submit_batch": {
        "analyses": [
            {"arm": "H2", "look": 1, "z": 1.3702},
            {"arm": "H3", "look": 1, "estimate": 1.0376, "standard_error": 0.1414, "events": 200},
        ]
    },
    "import_file": "arm,look,p_value\nH1,final,0.00214\nH2,final,NA\n",
    "correct_analysis": {"arm": "H2", "look": 1, "z": 1.7302, "reason": "Two digits were swapped."},
    "overrule_futility": {"reason": "A secondary endpoint favours the arm."},
    "replan_arm": {"looks": [0.75, 1], "reason": "The committee asks for one more look."},
    "withdraw_arm": {"reason": "The drug's supply has ended."},
    "release_outcome": {"reason": "Investigators must stop recruiting."},
    "size_next_arm": {"effect": 0.6, "power": 0.8},
    "compute_boundaries": {
        "spending": {"kind": "obrien_fleming"},
        "nominal_level": 0.025,
        "looks": [0.5, 1],
    },
    "simulate": {
        "design": {"alpha": 0.025, "betas": {"kind": "equal", "bound": 10}, "futility_p": 0.5},
        "arms": 10,
        "null_share": 0.5,
        "effect": 0.6,
        "n_per_arm": 50,
        "entry_gap": 20,
        "runs": 5000,
        "seed": 1,
    },
}
