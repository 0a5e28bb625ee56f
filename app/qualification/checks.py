"""The checks. Trials run through the real service, on a scratch database with its own key."""

import json
import math
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from app.audit.checkpoints import read_public_keys
from app.audit.verify import verify
from app.service import planning
from app.service.access import Caller
from app.service.evidence import exports
from app.service.monitor import Monitor
from app.service.people import accounts
from app.service.settings import Settings
from app.service.startup import opened
from app.service.trust.key_changes import public_keys
from app.service.writing import results
from app.service.writing.registering import register
from app.service.writing.transaction import WriteOptions
from app.trial.input.validation import parse
from app.trial.planning.calculator import BoundaryQuestion, boundary_table
from app.trial.planning.reassessment import SizeToReassess
from app.trial.planning.sizing import SizeQuestion
from app.trial.registration.design import Registration
from app.trial.results.analysis import Analysis

BOUNDARY_TOLERANCES = {"boundaries": 1e-8, "boundaries-at-the-edges": 1e-8, "haybittle-peto": 1e-7}
TRIAL_TOLERANCES = {"trials-two-looks": 1e-6, "trials-many-looks": 1e-8, "trials-recovery": 1e-10}

INFERENCE_TOLERANCES = {"inference-integrated": 1e-6, "inference-rpact": 1e-6}
# rpact's search for a repeated p-value stops this close to it.
_RPACT_ROOT = 2e-6

_USER = "qualification"
# What was expected, and what was found.
_Pairs = Iterator[tuple[Any, Any]]


@dataclass(frozen=True, slots=True)
class Outcome:
    name: str
    tolerance: float
    values: int
    worst_error: float
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None


def reference(name: str) -> list[dict[str, Any]]:
    text = (files("app.qualification") / "reference" / f"{name}.json").read_text(encoding="utf-8")
    cases: list[dict[str, Any]] = json.loads(text)
    return cases


def run_checks() -> list[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Settings(data_dir=Path(folder), database_url=None, signing_key_file=None)
        with opened(scratch) as monitor:
            accounts.add_user(monitor, Caller(_USER, admin=True), accounts.NewUser(name=_USER))
            return [
                *(_check(n, t, _boundaries(n)) for n, t in BOUNDARY_TOLERANCES.items()),
                *(_check(n, t, _trials(monitor, n)) for n, t in TRIAL_TOLERANCES.items()),
                *(_check(n, t, _inference(monitor, n)) for n, t in INFERENCE_TOLERANCES.items()),
                _check("reassessed-rpact", 1e-6, _reassessed(monitor)),
                _check("spending-times", 1e-7, _spending_times(monitor)),
                _check("sample sizes, from rpact 3.3.4", 1e-4, _sample_sizes(monitor)),
                _check("exports verify, edited ones do not", 0, _evidence(monitor)),
            ]


def _check(name: str, tolerance: float, pairs: _Pairs) -> Outcome:
    """`pairs` is a generator, so its work is done, and its errors are caught, here."""
    values, worst, failure = 0, 0.0, None
    try:
        for values, (expected, found) in enumerate(pairs, start=1):
            if isinstance(expected, float) and isinstance(found, float) and expected:
                worst = max(worst, error := abs(found / expected - 1))
                agrees = error <= tolerance
            else:
                agrees = expected == found
            if not agrees:
                failure = failure or f"value {values}: expected {expected!r}, found {found!r}"
    # Whatever breaks in a damaged installation belongs in the report.
    except Exception as error:
        failure = f"{type(error).__name__}: {error}"
    return Outcome(name, tolerance, values, worst, failure if values or failure else "no values")


def _boundaries(name: str) -> _Pairs:
    for case in reference(name):
        asked = {field: case[field] for field in BoundaryQuestion.model_fields if field in case}
        table = boundary_table(parse(BoundaryQuestion, asked))
        for scale in ("boundary_p", "boundary_z"):
            if scale in case:
                yield from zip(case[scale], getattr(table, scale), strict=True)


def _register(monitor: Monitor, trial_id: str, design: Any, arms: list[str]) -> Caller:
    caller = Caller(_USER, admin=False)
    fields = {
        "id": trial_id,
        "title": trial_id,
        "design": design,
        "arms": [{"id": a} for a in arms],
    }
    register(monitor, caller, parse(Registration, fields))
    return replace(caller, trial_id=trial_id, role="statistician")


def _trials(monitor: Monitor, name: str) -> _Pairs:
    for number, case in enumerate(reference(name), start=1):
        caller = _register(monitor, f"{name}-{number}", case["design"], case["arms"])
        for analysis in case["analyses"]:
            expected = analysis.pop("expected")
            decided = _decide(monitor, caller, **analysis)
            yield from ((value, getattr(decided, field)) for field, value in expected.items())


def _one_arm(monitor: Monitor, trial_id: str, case: dict[str, Any], **plan: Any) -> Caller:
    design = {"alpha": case["level"], "betas": {"kind": "equal", "bound": 1}, **plan}
    if events := case.get("planned_events"):
        death = {"name": "Death", "measure": "hazard_ratio", "benefit": "lower"}
        design["endpoint"] = death | {"planned_events": events}
    return _register(monitor, trial_id, design, ["A"])


def _decide(monitor: Monitor, caller: Caller, look: int, arm: str = "A", **result: Any) -> Any:
    analysis = parse(Analysis, {"arm": arm, "look": look, **result})
    return results.submit(monitor, caller, analysis, WriteOptions())[0]


def _repeated(expected_ci: Any, expected_p: Any, found: Any, slack: float) -> _Pairs:
    yield from zip(expected_ci, found.repeated_ci, strict=True)
    if slack and expected_p and found.repeated_p:
        yield True, abs(found.repeated_p - expected_p) <= slack
    else:
        yield expected_p, found.repeated_p


def _inference(monitor: Monitor, name: str) -> _Pairs:
    for number, case in enumerate(reference(name), start=1):
        observed = [look["events"] / case["planned_events"] for look in case["looks"]]
        looks = case.get("planned_looks") or sorted({*observed, 1})
        caller = _one_arm(monitor, f"{name}-{number}", case, looks=looks, spending=case["spending"])
        for look, each in enumerate(case["looks"], start=1):
            sent = {field: each[field] for field in ("estimate", "standard_error", "events")}
            found = _decide(monitor, caller, look, **sent).inference
            slack = _RPACT_ROOT if "rpact" in name else 0
            yield from _repeated(each["repeated_ci"], each["repeated_p"], found, slack)
        final: Any = planning.arm_outlook(monitor, caller, "A", None, None).final_inference
        expected = case["final_inference"]
        yield from ((expected[field], getattr(final, field)) for field in ("p_value", "estimate"))
        yield from zip(expected.get("ci", ()), final.ci, strict=False)


def _reassessed(monitor: Monitor) -> _Pairs:
    (case,) = reference("reassessed-rpact")
    caller = _one_arm(monitor, "reassessed", case, looks=case["looks"], reassessable=True)
    for at, (events, z) in enumerate(zip(case["events"], case["z"], strict=True)):
        error = 2 / math.sqrt(events)
        sent = {"estimate": math.exp(-z * error), "standard_error": error, "events": events}
        decided = _decide(monitor, caller, at + 1, **sent)
        yield from (
            (case[name][at], getattr(decided, name)) for name in ("weighted_z", "boundary_z")
        )
        expected = case["repeated_ci"][at], case["repeated_p"][at]
        yield from _repeated(*expected, decided.inference, _RPACT_ROOT)
        if not decided.final:
            size = planning.reassessment(
                monitor, caller, "A", SizeToReassess(conditional_power=0.8)
            )
            yield case["conditional_power_at_300_events"], size.conditional_power_as_planned
            yield case["events_for_conditional_power_0.8"], size.size


def _spending_times(monitor: Monitor) -> _Pairs:
    for number, case in enumerate(reference("spending-times"), start=1):
        plan = {"looks": case["information"], "spending_time": "reported"}
        caller = _one_arm(monitor, f"spending-times-{number}", case, **plan)
        for at, time in enumerate(case["spending_time"]):
            decided = _decide(monitor, caller, at + 1, z=0.0, spending_time=time)
            yield case["boundary_z"][at], decided.boundary_z


def _sample_sizes(monitor: Monitor) -> _Pairs:
    design = {"alpha": 0.025, "betas": {"kind": "equal", "bound": 10}, "futility_p": 0.5}
    caller = _register(monitor, "sizes", design, [])
    for expected, effect in (
        (74.02, {"effect": 0.6}),
        (258.26, {"treatment_rate": 0.4, "control_rate": 0.25}),
    ):
        question = parse(SizeQuestion, {"power": 0.8, **effect})
        yield expected, planning.sample_size(monitor, caller, question).sizes[0].n_per_arm


def _evidence(monitor: Monitor) -> _Pairs:
    design = {"alpha": 0.05, "betas": {"kind": "equal", "bound": 2}}
    caller = _register(monitor, "evidence", design, ["Контроль 対照 नियंत्रण"])
    receipt = _decide(monitor, caller, 1, "Контроль 対照 नियंत्रण", p_value=0.2345).receipt
    keys = read_public_keys(public_keys(monitor, retired_too=False))
    text = exports.export_log(monitor, caller, "jsonl").content.decode()
    yield None, verify(text.split("\n"), keys, [receipt] if receipt else []).finding
    edited = verify(text.replace("0.2345", "0.0001").split("\n"), keys).finding
    yield "entry 2", edited and edited.where
    yield b"PK", exports.export_log(monitor, caller, "xlsx").content[:2]
    yield b"%PDF", exports.export_log(monitor, caller, "pdf").content[:4]
    yield b"%PDF", exports.report(monitor, caller, "closed", None).content[:4]
