"""Entering results: one in a form, or many in a file."""

import base64
import binascii
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from fastapi import Response
from starlette.datastructures import FormData, UploadFile

from app.dashboard.forms.catalogue import remedies
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.forms.results import result_groups, result_of
from app.dashboard.pages import render, routes
from app.dashboard.visits import Posted, Uploaded, Visit, Visitor, text
from app.dashboard.writing.confirming import Attempt, preview_or_confirm
from app.errors import InvalidInput, Refusal
from app.files.options import ImportOptions
from app.reports.words.arms import status_of
from app.service import reading
from app.service.writing import results
from app.service.writing.results import BatchDecided, BatchDecision
from app.service.writing.transaction import WriteOptions
from app.trial.history.arm import Arm
from app.trial.history.state import Trial
from app.trial.input.roles import Permission
from app.trial.input.validation import parse
from app.trial.input.wording import look_name
from app.trial.results.analysis import Analysis
from app.trial.results.phrases import status_in_words

router = routes()

_MOST_LISTED = 500


def _choice(name: str, label: str, **options: str) -> Field:
    """Its options are spelt as a refusal spells them."""
    spelt = [(value, f"{words} ({name}={value})") for value, words in options.items()]
    return Field(name, label, "choice", options=[("", "Refuse if unclear"), *spelt])


_CHOICES = [
    _choice("benefit", "Which way is better", lower="Lower", higher="Higher"),
    _choice("sides", "Sides of the p-values", one="One", two="Two"),
    _choice("scale", "Scale of the estimates", ratio="Ratios", log="Logarithms"),
    _choice("date_order", "Order of 03/04/2026", dmy="Day first", mdy="Month first"),
]
_FILE_GROUPS = [
    Group("", [Field("file", "File", "file", required=True)]),
    Group(
        "Only if the file leaves it open",
        [
            *_CHOICES,
            Field("sheet", "Sheet", hint="if there are several"),
            Field("ignore_columns", "Columns to ignore", hint="with commas between"),
        ],
    ),
]


@router.get("/trials/{trial}/enter")
def entry_forms(visit: Visitor) -> Response:
    trial = _trial(visit)
    return _forms(visit, trial, Filled.of(_groups(trial, visit.request.query_params)))


@router.post("/trials/{trial}/enter")
def enter_result(visit: Visitor, form: Posted) -> Response:
    trial = _trial(visit)
    filled = Filled.of(_groups(trial, form), form)

    def decide(options: WriteOptions) -> BatchDecided:
        values = given(result_of(filled.values()))
        look = values["look"].lower()
        values["look"] = int(look) if look.isdecimal() and len(look) < 9 else look
        return results.submit_alone(visit.monitor, visit.caller, parse(Analysis, values), options)

    def show_form(refusal: Refusal | None) -> Response:
        return _forms(visit, trial, filled.refused(refusal) if refusal else filled, None, refusal)

    return preview_or_confirm(visit, form, _attempt(trial, decide), show_form, filled.typed)


@router.post("/trials/{trial}/upload")
def upload_file(visit: Visitor, form: Uploaded) -> Response:
    trial, raw, filled = _trial(visit), _file(form), Filled.of(_FILE_GROUPS, form)
    typed = filled.typed
    chosen: dict[str, Any] = {
        each.name: typed[each.name] or None
        for each in _CHOICES
        if typed[each.name] in dict(each.options)
    }
    ignored = tuple(filter(None, map(str.strip, typed["ignore_columns"].split(","))))
    how = ImportOptions(sheet=typed["sheet"] or None, ignore_columns=ignored, **chosen)

    def decide(options: WriteOptions) -> BatchDecided:
        return results.import_file(visit.monitor, visit.caller, raw, how, options)

    def show_form(refusal: Refusal | None) -> Response:
        single = Filled.of(_groups(trial, {}))
        return _forms(visit, trial, single, filled.refused(refusal) if refusal else filled, refusal)

    carried = typed | {"content": base64.b64encode(raw).decode()}
    return preview_or_confirm(visit, form, _attempt(trial, decide), show_form, carried)


def _trial(visit: Visit) -> Trial:
    visit.caller.require(Permission.RECORD)
    return reading.closed(visit.monitor, visit.caller, "entry form").trial


def _groups(trial: Trial, sent: Mapping[str, Any]) -> list[Group]:
    """The arm that was chosen stays among the choices, even if it has closed since."""
    chosen = text(sent, "arm")
    arms = [arm for arm in trial.arms if arm.may_continue or arm.id == chosen]
    options = [("", "Choose an arm"), *((arm.id, _offered_as(arm)) for arm in arms)]
    which = [
        Field("arm", "Arm", "choice", "", chosen, options, required=True),
        Field("look", "Look", "text", "its number, or: final", required=True),
    ]
    return [Group("", which), *result_groups(arms)]


def _offered_as(arm: Arm) -> str:
    following = look_name(len(arm.taken) + 1, final=len(arm.remaining) == 1)
    return (
        f"{arm.name} ({f'next: {following}' if arm.status == 'open' else status_of(arm).lower()})"
    )


def _attempt(
    trial: Trial, decide: Callable[[WriteOptions], BatchDecided]
) -> Callable[[WriteOptions], Attempt]:
    def attempt(options: WriteOptions) -> Attempt:
        done = decide(options)
        shown = {"title": "Results", "trial": trial, "preview": done, "warnings": done.warnings}
        shown |= {"listed": _to_list(done), "tally": _tally(done)}
        return Attempt(trial.id, done.seq - done.recorded, done.recorded, "preview_results", shown)

    return attempt


def _tally(done: BatchDecided) -> Counter[str]:
    return Counter(status_in_words(each.decision, each.endpoint) for each in done.decisions)


def _to_list(done: BatchDecided) -> list[BatchDecision]:
    """Of a long file, warnings and discoveries come before the rest."""
    first = sorted(
        done.decisions, key=lambda each: (not each.warnings, each.decision != "rejected")
    )
    kept = {each.seq for each in first[:_MOST_LISTED]}
    return [each for each in done.decisions if each.seq in kept]


def _forms(
    visit: Visit,
    trial: Trial,
    single: Filled,
    upload: Filled | None = None,
    refusal: Refusal | None = None,
) -> Response:
    return render(
        "enter",
        visit,
        refusal.status if refusal else 200,
        single=single,
        upload=upload or Filled.of(_FILE_GROUPS),
        refused=upload or single,
        remedies=remedies(visit.caller, trial, refusal),
    )


def _file(form: FormData) -> bytes:
    if isinstance(upload := form.get("file"), UploadFile):
        return upload.file.read()
    try:
        return base64.b64decode(text(form, "content"), validate=True)
    except (binascii.Error, ValueError):
        raise InvalidInput("The previewed file arrived damaged; upload it again.") from None
