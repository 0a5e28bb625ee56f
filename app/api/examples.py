"""An example for each route that takes input. In this order they run on an empty server."""

from typing import Any

PATH_PARAMETERS = {
    "trial": "toy",
    "arm": "H3",
    "user": "committee",
    "token_id": "3f9c2b7a41de",
    "number": "1",
}
QUERY_PARAMETERS = {"kind": "closed"}

_QUESTION = {
    "design": {
        "alpha": 0.025,
        "betas": {"kind": "equal", "bound": 4},
        "futility_p": 0.5,
        "endpoint": {
            "name": "Death",
            "measure": "hazard_ratio",
            "benefit": "lower",
            "planned_events": 600,
        },
    },
    "arms": [{"id": "A"}, {"id": "B"}],
    "assumptions": {
        "patients_per_month": 60,
        "opens": {"B": 12},
        "control": {"median_months": 24},
        "most_patients": 1200,
    },
    "scenarios": [{"name": "A works", "effects": {"A": 0.75}}],
    "runs": 2000,
}
BODIES: dict[str, Any] = {
    "add_user": {"name": "committee"},
    "issue_token": {"label": "Meeting room", "expires_at": "2099-01-01T00:00:00Z"},
    "issue_own_token": {"label": "The nightly import"},
    "invite_user": {"name": "chair", "days": 7},
    "disable_user": {"reason": "They have left the committee."},
    "enable_user": {"reason": "They are back."},
    "promote_user": {"reason": "They deputise for the administrator."},
    "demote_user": {"reason": "They no longer deputise."},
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
    "retitle_trial": {"title": "The paper's toy example", "reason": "As in the protocol."},
    "add_arm": {"id": "H3"},
    "amend_betas": {"betas": {"kind": "equal", "bound": 6}, "reason": "More arms may come."},
    "start_arm": {"date": "2026-01-12"},
    "amend_arm": {
        "endpoint": {
            "name": "Death by day 90",
            "measure": "hazard_ratio",
            "benefit": "lower",
            "planned_events": 400,
        },
        "reassessable": True,
        "outcomes": [
            {"name": "Bleeding", "measure": "risk_ratio", "benefit": "lower", "harm_p": 0.01}
        ],
        "reason": "As in its protocol.",
    },
    "replan_arm": {"looks": [0.6, 1], "reason": "The committee will meet later."},
    "submit_analysis": {"arm": "H1", "look": 1, "p_value": 0.03127, "analysis_date": "2026-03-02"},
    "submit_batch": {
        "analyses": [
            {"arm": "H2", "look": 1, "z": 1.3702},
            {"arm": "H3", "look": 1, "estimate": 1.0376, "standard_error": 0.1414, "events": 200},
        ]
    },
    "report_outcome": {"outcome": "Bleeding", "stage": 1, "estimate": 1.12, "standard_error": 0.21},
    "add_follow_up": {"estimate": 1.0213, "standard_error": 0.1361, "events": 216},
    "import_file": "arm,look,p_value\nH1,final,0.00214\nH2,final,NA\n",
    "save_layout": {
        "name": "cox",
        "columns": {"arm": "term", "estimate": "estimate", "standard_error": "std.error"},
        "arm_template": "arm{arm}",
        "contrast": "treatment_vs_control",
        "scale": "log",
        "reason": "The table of the analysis plan's Cox model.",
    },
    "retract_layout": {"name": "cox", "reason": "The model has changed."},
    "correct_analysis": {"arm": "H2", "look": 1, "z": 1.7302, "reason": "Two digits were swapped."},
    "confirm_analysis": {"arm": "H2", "look": 1, "z": 1.730188},
    "overrule_futility": {"reason": "A secondary endpoint favours the arm."},
    "retract_overruling": {"reason": "It was meant for another arm."},
    "size_arm": {"hazard_ratio": 0.75, "power": 0.9},
    "reassess_arm": {"conditional_power": 0.8, "hazard_ratio": 0.75},
    "record_meeting": {
        "date": "2026-03-16",
        "recommendations": [
            {"arm": "H2", "recommendation": "continue", "reason": "No boundary is crossed."},
            {"arm": "H3", "recommendation": "stop_for_futility", "reason": "No sign of benefit."},
        ],
    },
    "close_task": {"reason": "The sponsor has been told in person."},
    "reopen_task": {"reason": "The investigators have yet to be told."},
    "release_letter": {"reason": "The chair has approved it."},
    "write_meeting_letter": None,
    "read_letter": None,
    "retract_letter": {"reason": "The chair has not approved it."},
    "retract_meeting": {"reason": "Two arms were swapped."},
    "withdraw_arm": {"reason": "The drug's supply has ended."},
    "release_outcome": {"reason": "Investigators must stop recruiting."},
    "retract_release": {"reason": "The sponsor has yet to be told."},
    "reinstate_arm": {"reason": "A new supply has been found."},
    "size_next_arm": {"effect": 0.6, "power": 0.8},
    "compute_boundaries": {
        "spending": {"kind": "obrien_fleming"},
        "nominal_level": 0.025,
        "looks": [0.5, 1],
    },
    "size_design_arms": {
        "design": _QUESTION["design"],
        "arms": _QUESTION["arms"],
        "hazard_ratio": 0.75,
        "power": 0.9,
    },
    "evaluate_design": _QUESTION,
    "write_design_document": _QUESTION,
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
