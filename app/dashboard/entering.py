"""Forms that write. A result is previewed first, and confirmed only against the same log."""

import base64
import binascii
from collections.abc import Callable, Mapping
from typing import Any, get_args

from fastapi import Response
from starlette.datastructures import FormData, UploadFile

from app.dashboard.pages import address, go_to, render, routes
from app.dashboard.platform import show_arm
from app.dashboard.visits import Posted, Uploaded, Visit, Visitor, number, numbers, text
from app.errors import Conflict, InvalidInput, Refusal, TooLarge
from app.files.options import DateOrder, ImportOptions, Scale, Sides
from app.service import reading, results, writes
from app.service.recording import WriteOptions
from app.service.results import BatchDecided
from app.trial.analysis import COUNT_FIELDS, Analysis
from app.trial.commands import Justification
from app.trial.meaning.endpoint import Benefit
from app.trial.roles import Permission
from app.trial.validation import parse

router = routes()

_SCALES = {
    "p_value": ("p_value", None),
    "z": ("z", None),
    "benefit": ("p_value_two_sided", "benefit"),
    "harm": ("p_value_two_sided", "harm"),
}
_FIGURES = ("information_fraction", "estimate", "standard_error", "ci_lower", "ci_upper")
_RESULT_FIELDS = (
    "arm",
    "look",
    "scale",
    "value",
    *_FIGURES,
    *COUNT_FIELDS,
    "analysis_date",
    "note",
)
_CHOICES = {"date_order": DateOrder, "benefit": Benefit, "sides": Sides, "estimate_scale": Scale}
_FILE_FIELDS = ("sheet", "ignore_columns", *_CHOICES)


@router.get("/trials/{trial}/enter")
def entry_forms(visit: Visitor) -> Response:
    return _forms(visit, visit.request.query_params)


@router.post("/trials/{trial}/enter")
def enter_result(visit: Visitor, form: Posted) -> Response:
    def decide(options: WriteOptions) -> BatchDecided:
        return results.submit_alone(visit.monitor, visit.caller, _analysis(form), options)

    return _preview_or_confirm(visit, form, decide, {n: text(form, n) for n in _RESULT_FIELDS})


@router.post("/trials/{trial}/upload")
def upload_file(visit: Visitor, form: Uploaded) -> Response:
    raw = _file(form)
    ignored = tuple(filter(None, map(str.strip, text(form, "ignore_columns").split(","))))
    date_order, benefit, sides, scale = (_chosen(form, *each) for each in _CHOICES.items())
    how = ImportOptions(date_order, text(form, "sheet") or None, ignored, benefit, sides, scale)

    def decide(options: WriteOptions) -> BatchDecided:
        return results.import_file(visit.monitor, visit.caller, raw, how, options)

    # The file travels with the preview: any worker can confirm it, and none has to keep it.
    carried = {name: text(form, name) for name in _FILE_FIELDS}
    return _preview_or_confirm(
        visit, form, decide, carried | {"content": base64.b64encode(raw).decode()}
    )


@router.post("/trials/{trial}/arms/{arm_id:path}")
def overrule_futility(visit: Visitor, arm_id: str, form: Posted) -> Response:
    visit.caller.require(Permission.OVERRULE)
    reason, options = text(form, "reason"), WriteOptions(if_seq=_if_seq(form))
    try:
        why = parse(Justification, {"reason": reason})
        written = writes.overrule_futility(visit.monitor, visit.caller, arm_id, why, options)
    except (InvalidInput, Conflict) as refusal:
        return show_arm(visit, arm_id, refusal, reason)
    return go_to(address(visit.caller.trial_id, "recorded", first=written.seq))


def _preview_or_confirm(
    visit: Visit,
    form: FormData,
    decide: Callable[[WriteOptions], BatchDecided],
    carried: dict[str, str],
) -> Response:
    visit.caller.require(Permission.RECORD)
    if text(form, "change"):
        return _forms(visit, form)
    overtaken = False
    if if_seq := _if_seq(form):
        try:
            if count := (done := decide(WriteOptions(if_seq=if_seq))).recorded:
                first = done.seq - count + 1
                return go_to(address(visit.caller.trial_id, "recorded", first=first, count=count))
        except Conflict:
            overtaken = True
    try:
        preview = decide(WriteOptions(dry_run=True))
    except (InvalidInput, Conflict, TooLarge) as refusal:
        return _forms(visit, form, refusal)
    status = Conflict.status if overtaken else 200
    return render("preview", visit, status, preview=preview, carried=carried, overtaken=overtaken)


def _forms(visit: Visit, typed: Mapping[str, Any], refusal: Refusal | None = None) -> Response:
    visit.caller.require(Permission.RECORD)
    trial = reading.closed(visit.monitor, visit.caller, "entry form").trial
    return render(
        "enter",
        visit,
        refusal.status if refusal else 200,
        arms=[arm for arm in trial.arms if arm.status == "open"],
        typed={name: text(typed, name) for name in (*_RESULT_FIELDS, *_FILE_FIELDS)},
        refusal=refusal,
    )


def _analysis(form: FormData) -> Analysis:
    name, direction = _SCALES.get(text(form, "scale"), _SCALES["p_value"])
    look = text(form, "look")
    fields: dict[str, Any] = {
        "arm": text(form, "arm"),
        "look": look if look == "final" else number("look", look),
        **numbers(form, *_FIGURES, *COUNT_FIELDS),
        **{name: text(form, name) or None for name in ("analysis_date", "note")},
    }
    if text(form, "value") or "estimate" not in fields:
        fields |= {name: number(name, text(form, "value")), "direction": direction}
    return parse(Analysis, fields)


def _chosen(form: FormData, name: str, choices: Any) -> Any:
    return text(form, name) if text(form, name) in get_args(choices) else None


def _file(form: FormData) -> bytes:
    if isinstance(upload := form.get("file"), UploadFile):
        return upload.file.read()
    try:
        return base64.b64decode(text(form, "content"), validate=True)
    except (binascii.Error, ValueError):
        raise InvalidInput("The previewed file arrived damaged; upload it again.") from None


def _if_seq(form: FormData) -> int | None:
    typed = text(form, "if_seq")
    if typed and not (typed.isdecimal() and len(typed) < 10):
        raise InvalidInput("The form arrived damaged; reload its page.")
    return int(typed) if typed else None
