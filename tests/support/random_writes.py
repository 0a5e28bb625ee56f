"""Random but plausible writes of every kind to one trial. Many are refused, as real ones are."""

from datetime import date, timedelta

from app.trial.registration.procedures import RULES
from tests.support.people import BLEEDING, DEATH, hr

FAILURE = {
    "name": "Failure",
    "measure": "hazard_ratio",
    "benefit": "lower",
    "futility_estimates": [1.0, 0.92],
}
WHY = {"reason": "Because."}
OF_AN_ARM = (
    "overrule-futility",
    "retract-overruling",
    "withdraw",
    "reinstate",
    "retract-release",
    "close-task",
    "reopen-task",
)
ADVICE = (
    "continue",
    "modify",
    "pause",
    "resume",
    "stop_for_efficacy",
    "stop_for_futility",
    "stop_for_safety",
)
LAYOUT = {
    "name": "cox",
    "columns": {"arm": "who", "estimate": "HR", "standard_error": "se"},
    "contrast": "treatment_vs_control",
    "scale": "natural",
}


def random_design(chance):
    procedure = chance.choice(list(RULES))
    options = [
        {"harm_p": 0.02},
        {"futility_p": 0.5},
        {"outcomes": [BLEEDING, FAILURE]},
        {"outcomes": [BLEEDING, FAILURE], "allocation_ratio": 0.5},
        {"endpoint": DEATH | {"margin": 1.1}},
        {"spending": {"kind": "obrien_fleming"}},
    ]
    if procedure != "LOND":
        options += [
            {"futility_estimates": [1.1, 1.0]},
            {"spending": {"kind": "haybittle_peto", "interim_z": 3}},
            {"reassessable": True},
            {"efficacy_from_look": 2},
        ]
    design = {
        "procedure": procedure,
        "betas": {"kind": "equal", "bound": 6},
        "looks": [1] if procedure == "LOND" else [0.3, 0.6, 1],
        "endpoint": DEATH,
    }
    for option in chance.sample(options, 4):
        design |= option
    return design


class RandomWrites:
    """`next` gives who writes, the route, its parameters and the body. A body of text is a file."""

    def __init__(self, chance):
        self._chance, self._day = chance, date(2024, 1, 1)

    def next(self, arms, meetings):
        """`arms` are as `levels` gives them."""
        chance = self._chance
        self._day += timedelta(days=chance.choice([-3, 0, 5, 9]))
        arm = chance.choice(arms)
        kinds = self._kinds(arm, arms)
        who, route, body, _ = chance.choices(kinds, [kind[-1] for kind in kinds])[0]
        return who, route, {"arm": arm["id"], "number": chance.randint(1, meetings or 1)}, body

    def routes(self, arms):
        return {route.partition("?")[0] for _, route, _, _ in self._kinds(arms[0], arms)}

    def _kinds(self, arm, arms):
        chance, name, latest = self._chance, arm["id"], arm["latest"]
        following = arm["boundaries"][0]["look"] if arm["boundaries"] else 1
        look, taken = (
            {"arm": name, "look": following},
            {"arm": name, "look": latest["look"] if latest else 1},
        )
        outcome = {
            "outcome": chance.choice(["Bleeding", "Failure"]),
            "stage": chance.choice([1, 1, 2]),
        }
        accepted = WHY | {"accept_changed_decisions": chance.random() < 0.9}
        fixes = [self._figures(), {"void": True}]
        of_a_look = chance.choice(
            [*fixes, {"restore": True, "look": following}, {"to_arm": chance.choice(arms)["id"]}]
        )
        other = {"arm": name} | chance.choice([outcome, {"follow_up": 1}]) | chance.choice(fixes)
        checked = chance.choice([latest["input"] if latest else {}, {}]) or taken | self._figures()
        plan = chance.choice(
            [{"label": f"{name} again"}, {"harm_p": 0.05}, {"outcomes": [BLEEDING]}]
        )
        rules = chance.choice(
            [{"confirmation": "required"}, {"confirmation": None}, {"imports": "declared"}]
        )
        advised = [
            {"arm": each["id"], "recommendation": chance.choice(ADVICE), "to_sponsor": "So.", **WHY}
            for each in chance.sample(arms, 2)
        ]
        release = {"figures": chance.random() < 0.6, "accept_disclosure": chance.random() < 0.5}
        row = f"who,HR,se\n{name},{self._figures()['estimate']},0.1212\n"
        return [
            ("first", "analyses", look | self._figures(), 12),
            ("first", "analyses/batch", {"analyses": [look | self._figures()]}, 2),
            ("first", f"imports?layout=cox&look={following}", row, 2),
            ("first", "layouts", LAYOUT | WHY, 2),
            ("first", "layouts/retract", {"name": "cox", **WHY}, 0.3),
            ("first", "corrections", taken | of_a_look | accepted, 5),
            ("first", "corrections", other | accepted, 2),
            ("second", "confirmations", checked, 3),
            ("first", "arms", {"id": f"H{len(arms) + 1}"}, 0.5),
            ("first", "amend", rules | WHY, 1),
            (
                "first",
                "betas",
                {"betas": {"kind": "equal", "bound": chance.randint(6, 8)}, **WHY},
                0.5,
            ),
            ("first", "arms/{arm}/start", {}, 0.5 if arm["started"] else 12),
            ("first", "arms/{arm}/outcomes", outcome | self._figures(), 5),
            (
                "first",
                "arms/{arm}/follow-ups",
                self._figures() | {"events": chance.randint(200, 500)},
                3,
            ),
            ("first", "arms/{arm}/amend", plan | WHY, 1),
            ("first", "arms/{arm}/replan", {"looks": chance.choice([[0.7, 1], [1]]), **WHY}, 1),
            ("first", "arms/{arm}/release", release | WHY, 4),
            *(("first", f"arms/{{arm}}/{action}", WHY, 1) for action in OF_AN_ARM),
            ("chair", "meetings", {"date": str(self._day), "recommendations": advised}, 4),
            *(
                ("chair", f"meetings/{{number}}/{action}", WHY, 1)
                for action in ("release", "retract-release", "retract")
            ),
        ]

    def _figures(self):
        estimate = self._chance.choice([0.55, 0.72, 0.85, 0.85, 0.9, 1.05, 1.5]) + 0.0013
        dated = {"analysis_date": str(self._day)} if self._chance.random() < 0.6 else {}
        return hr(round(estimate, 4), 0.1212, **dated)
