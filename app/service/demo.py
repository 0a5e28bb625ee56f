"""A synthetic platform that shows every state, other outcomes, a follow-up and meetings."""

from typing import Any, get_args

from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people import accounts
from app.service.people.accounts import NewToken, NewUser
from app.service.settings import Settings
from app.service.writing import results
from app.service.writing.acting import perform
from app.service.writing.registering import register
from app.service.writing.transaction import WriteOptions
from app.storage import log
from app.trial.acts.action import Action
from app.trial.acts.add_arm import ADD_ARM
from app.trial.acts.change_role import CHANGE_ROLE
from app.trial.acts.correct import CORRECT
from app.trial.acts.follow_up import FOLLOW_UP
from app.trial.acts.meet import MEET
from app.trial.acts.release import RELEASE
from app.trial.acts.release_letter import RELEASE_LETTER
from app.trial.acts.replan import REPLAN
from app.trial.acts.report_outcome import REPORT_OUTCOME
from app.trial.acts.withdraw import WITHDRAW
from app.trial.input.roles import Role
from app.trial.input.validation import parse
from app.trial.registration.design import Registration
from app.trial.results.analysis import Analysis

TRIAL = "demo"
USERS = {role: f"demo-{role}" for role in (*get_args(Role), "administrator")}

_A, _B, _C, _D = "Antiviral A", "Antibody B", "Steroid C, low dose", "Steroid C, high dose"
_E, _F, _G, _H = "Anticoagulant D", "Antiviral A + Antibody B", "Kinase inhibitor E", "Statin F"
_DEATH = {
    "name": "Death by day 90",
    "measure": "hazard_ratio",
    "benefit": "lower",
    "planned_events": 400,
}
_DAYS = {
    "name": "Days free of organ support",
    "measure": "mean_difference",
    "benefit": "higher",
    "unit": "days",
    "planned_patients": 1200,
}
_INFECTION = {
    "name": "Serious infection",
    "kind": "safety",
    "measure": "risk_ratio",
    "benefit": "lower",
    "harm_p": 0.01,
}
_CLEARANCE = {
    "name": "Viral clearance by day 7",
    "kind": "intermediate",
    "measure": "odds_ratio",
    "benefit": "higher",
    "futility_estimates": [1.0],
}
_REGISTRATION = {
    "id": TRIAL,
    "title": "Demo platform (synthetic data)",
    "design": {
        "alpha": 0.025,
        "betas": {"kind": "equal", "bound": 12},
        "looks": [0.4, 0.7, 1],
        "futility_p": 0.5,
        "harm_p": 0.01,
        "endpoint": _DEATH,
        "outcomes": [_INFECTION],
    },
    "arms": [{"id": arm} for arm in (_A, _B, _C, _D)],
}
_FIGURES = ("estimate", "standard_error", "patients", "events")
_NOW = WriteOptions()


def demo_settings(settings: Settings) -> Settings:
    """Apart from any real database and key."""
    own = {"data_dir": settings.data_dir / "demo", "database_url": None, "signing_key_file": None}
    return settings.model_copy(update=own)


def prepare_demo(monitor: Monitor) -> dict[str, str]:
    """Returns a fresh token for each role, since old ones are stored only as hashes."""
    known = {user.name for user in accounts.list_users(monitor, accounts.SERVER)}
    tokens = {}
    for role, name in USERS.items():
        if name in known:
            issued = accounts.issue_token(monitor, accounts.SERVER, name, NewToken())
        else:
            user = NewUser(name=name, admin=role == "administrator")
            issued = accounts.add_user(monitor, accounts.SERVER, user)
        tokens[role] = issued.token
    with monitor.database.reading() as connection:
        seeded = log.id_is_taken(connection, TRIAL)
    if not seeded:
        _run_platform(monitor)
    return tokens


class _Platform:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.statistician, self.committee = (
            Caller(USERS[role], admin=False, trial_id=TRIAL, role=role)
            for role in ("statistician", "dmc")
        )

    def do(self, action: Action[Any], subject: str = "", **asked: Any) -> None:
        caller = self.statistician if self.statistician.may(action.permission) else self.committee
        perform(self.monitor, caller, action, subject, parse(action.asked, asked), _NOW)

    def analyse(self, day: str, arm: str, look: int, *figures: float) -> None:
        result = {"arm": arm, "look": look, "analysis_date": day}
        analysis = parse(Analysis, result | dict(zip(_FIGURES, figures, strict=False)))
        results.submit(self.monitor, self.statistician, analysis, _NOW)

    def report(self, day: str, arm: str, outcome: Any, stage: int, *figures: float) -> None:
        named = {"outcome": outcome["name"], "stage": stage, "analysis_date": day}
        self.do(REPORT_OUTCOME, arm, **named, **dict(zip(_FIGURES, figures, strict=False)))

    def follow_up(self, day: str, arm: str, *figures: float) -> None:
        self.do(FOLLOW_UP, arm, analysis_date=day, **dict(zip(_FIGURES, figures, strict=False)))

    def meet(self, day: str, *advice: tuple[str, ...]) -> None:
        names = ("arm", "recommendation", "reason", "to_sponsor")
        recommendations = [dict(zip(names, each, strict=False)) for each in advice]
        self.do(MEET, date=day, recommendations=recommendations, chair=USERS["dmc"])


def _run_platform(monitor: Monitor) -> None:
    platform = _Platform(monitor)
    do, analyse, meet = platform.do, platform.analyse, platform.meet
    no_boundary, ended = "No boundary is crossed.", "Recruitment to it has ended."
    register(monitor, platform.statistician, parse(Registration, _REGISTRATION))
    for role in get_args(Role):
        do(CHANGE_ROLE, user=USERS[role], role=role)

    analyse("2025-02-10", _A, 1, 0.6619, 0.1562, 712, 164)
    analyse("2025-02-10", _B, 1, 0.8892, 0.1601, 668, 156)
    analyse("2025-04-14", _C, 1, 0.7841, 0.1581, 690, 160)
    analyse("2025-04-14", _D, 1, 0.9568, 0.1543, 705, 168)
    platform.report("2025-04-14", _C, _INFECTION, 1, 1.1412, 0.2318, 690, 66)
    platform.report("2025-04-14", _D, _INFECTION, 1, 2.0625, 0.2046, 705, 98)
    meet(
        "2025-04-28",
        *((arm, "continue", no_boundary) for arm in (_A, _B)),
        (_C, "modify", "The high dose causes infections.", "Screen for infection twice a week."),
        (_D, "stop_for_safety", "Serious infections are twice as frequent as on control."),
    )
    do(WITHDRAW, _D, reason="Safety: excess infections.")
    do(RELEASE, _D, reason=ended)
    do(RELEASE_LETTER, "1", reason="The chair has approved it.")

    do(ADD_ARM, id=_E, endpoint=_DAYS)
    analyse("2025-07-07", _A, 2, 0.5917, 0.1187, 1236, 284)
    do(RELEASE, _A, reason=ended)
    do(ADD_ARM, id=_F, outcomes=[_CLEARANCE, _INFECTION])
    analyse("2025-07-07", _B, 2, 0.8653, 0.1204, 1180, 276)
    platform.follow_up("2025-10-06", _A, 0.6218, 0.1104, 1302, 331)
    analyse("2025-10-06", _C, 2, 0.7594, 0.1179, 1242, 288)
    analyse("2025-10-06", _E, 1, -0.0891, 0.8215, 480)
    meet(
        "2025-10-20",
        (_A, "stop_for_efficacy", "It has crossed its boundary by far."),
        *((arm, "continue", no_boundary) for arm in (_B, _C)),
        (_E, "continue", "A late effect is plausible, and there is no safety signal."),
    )

    do(ADD_ARM, id=_G, looks=[0.5, 1], reassessable=True)
    analyse("2026-01-12", _B, 3, 0.8696, 0.1002, 1716, 400)
    do(RELEASE, _B, reason=ended, figures=True)
    analyse("2026-04-13", _C, 3, 0.7561, 0.0991, 1760, 408)
    meet(
        "2026-04-27",
        (_B, "stop_for_futility", "Its final analysis does not show efficacy."),
        (_C, "stop_for_efficacy", "Its final analysis shows efficacy."),
    )

    do(ADD_ARM, id=_H)
    do(REPLAN, _H, looks=[0.5, 1], reason="Recruitment is too fast for two interim looks.")
    platform.report("2026-05-04", _F, _CLEARANCE, 1, 1.3127, 0.2013, 402)
    analyse("2026-07-06", _E, 2, 0.5513, 0.6208, 840)
    analyse("2026-07-06", _F, 1, 1.0484, 0.1525, 736, 172)
    analyse("2026-10-05", _G, 1, 0.8794, 0.1429, 842, 196)
    platform.report("2026-10-05", _G, _INFECTION, 1, 1.2231, 0.2109, 842, 81)
    platform.report("2026-10-05", _H, _INFECTION, 1, 2.3846, 0.3127, 388, 44)
    do(CORRECT, arm=_G, look=1, estimate=0.7894, reason="Two digits were swapped.")
