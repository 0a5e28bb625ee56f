"""A synthetic platform that shows every state, a raised level and a correction."""

from typing import get_args

from app.service import accounts, results, writes
from app.service.access import Caller
from app.service.accounts import NewToken, NewUser
from app.service.monitor import Monitor
from app.service.recording import WriteOptions
from app.service.settings import Settings
from app.storage import log
from app.trial.analysis import Analysis, Correction
from app.trial.commands import Justification, Replan
from app.trial.design import NewArm, Registration
from app.trial.roles import Role
from app.trial.validation import parse

TRIAL = "demo"
USERS = {role: f"demo-{role}" for role in (*get_args(Role), "administrator")}

_A, _B, _C, _D = "Antiviral A", "Antibody B", "Steroid C, low dose", "Steroid C, high dose"
_E, _F, _G, _H = "Anticoagulant D", "Antiviral A + Antibody B", "Kinase inhibitor E", "Statin F"
_REGISTRATION = {
    "id": TRIAL,
    "title": "Demo platform (synthetic data)",
    "design": {
        "alpha": 0.025,
        "betas": {"kind": "equal", "bound": 10},
        "looks": [0.4, 0.7, 1],
        "futility_p": 0.5,
    },
    "arms": [{"id": arm} for arm in (_A, _B, _C, _D)],
}
_NOW = WriteOptions()
_SEEDER = Caller("server", admin=True)


def demo_settings(settings: Settings) -> Settings:
    """Apart from any real database and key."""
    own = {"data_dir": settings.data_dir / "demo", "database_url": None, "signing_key_file": None}
    return settings.model_copy(update=own)


def prepare_demo(monitor: Monitor) -> dict[str, str]:
    """Returns a fresh token for each role, since old ones are stored only as hashes."""
    known = {user.name for user in accounts.list_users(monitor, _SEEDER)}
    tokens = {}
    for role, name in USERS.items():
        if name in known:
            issued = accounts.issue_token(monitor, _SEEDER, name, NewToken())
        else:
            user = NewUser(name=name, admin=role == "administrator")
            issued = accounts.add_user(monitor, _SEEDER, user)
        tokens[role] = issued.token
    with monitor.database.reading() as connection:
        seeded = log.id_is_taken(connection, TRIAL)
    if not seeded:
        _run_platform(monitor)
    return tokens


def _run_platform(monitor: Monitor) -> None:
    statistician, committee = (
        Caller(USERS[role], admin=False, trial_id=TRIAL, role=role)
        for role in ("statistician", "dmc")
    )
    acting = monitor, statistician

    def analyse(day: str, arm: str, look: int, p_value: float, information: float) -> None:
        result = {"p_value": p_value, "information_fraction": information, "analysis_date": day}
        results.submit(*acting, parse(Analysis, {"arm": arm, "look": look, **result}), _NOW)

    def add(arm: str) -> None:
        writes.add_arm(*acting, NewArm(id=arm), _NOW)

    def release(arm: str) -> None:
        writes.release(*acting, arm, Justification(reason="Recruitment to it has ended."), _NOW)

    writes.register(*acting, parse(Registration, _REGISTRATION))
    for role in get_args(Role):
        writes.set_role(*acting, USERS[role], role)
    analyse("2025-02-10", _A, 1, 0.004127, 0.41)
    analyse("2025-02-10", _B, 1, 0.2316, 0.39)
    analyse("2025-04-14", _C, 1, 0.06203, 0.40)
    analyse("2025-04-14", _D, 1, 0.3874, 0.42)
    writes.withdraw(*acting, _D, Justification(reason="Safety: excess infections."), _NOW)
    add(_E)
    analyse("2025-07-07", _A, 2, 3.812e-08, 0.71)
    release(_A)
    add(_F)
    analyse("2025-07-07", _B, 2, 0.1148, 0.69)
    analyse("2025-10-06", _C, 2, 0.009815, 0.72)
    analyse("2025-10-06", _E, 1, 0.5431, 0.40)
    overruled = Justification(reason="A late effect is plausible, and there is no safety signal.")
    writes.overrule_futility(monitor, committee, _E, overruled, _NOW)
    add(_G)
    analyse("2026-01-12", _B, 3, 0.08127, 1.0)
    release(_B)
    analyse("2026-01-12", _G, 1, 0.3041, 0.38)
    mistyped = {"arm": _G, "look": 1, "p_value": 0.03041, "reason": "A zero was lost in copying."}
    results.correct(*acting, parse(Correction, mistyped), _NOW)
    analyse("2026-04-13", _C, 3, 0.003562, 1.02)
    add(_H)
    fewer = Replan(looks=(0.5, 1.0), reason="Recruitment is too fast for two interim looks.")
    writes.replan(*acting, _H, fewer, _NOW)
    analyse("2026-07-06", _E, 2, 0.1873, 0.70)
    analyse("2026-07-06", _F, 1, 0.6218, 0.43)
    analyse("2026-10-05", _G, 2, 0.008934, 0.68)
