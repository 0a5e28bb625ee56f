"""Designing a platform: its evaluation, its comparison with others, its document, and then its
registration. All state travels with the form, and an evaluation is awaited without a thread."""

import asyncio
import base64
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import Response
from starlette.datastructures import FormData, UploadFile

from app.dashboard.forms.designs import SIZING, WANTED_POWER, DesignForm, sizing_in
from app.dashboard.forms.drafts import EXAMPLE, MOST_COMPARED, Compared, Draft
from app.dashboard.forms.fields import BadFields, Filled, Group
from app.dashboard.forms.form import Values
from app.dashboard.pages import render, routes
from app.dashboard.visits import Uploaded, Visit, Visitor, text
from app.dashboard.writing import design_results, registering
from app.dashboard.writing.confirming import writes_once
from app.dashboard.writing.waiting import showing_progress
from app.errors import Busy, InvalidInput, Refusal, TooLarge, Unavailable
from app.progress import through
from app.service import planning
from app.service.evidence.exports import Download
from app.simulation.evaluation.model import registered
from app.trial.input.validation import parse
from app.trial.planning.sizing import MarginTest
from app.trial.readings.design_hash import design_hash
from app.trial.registration.design import Registration
from app.web import attachment

router = routes()

_REFUSALS = (InvalidInput, TooLarge, Busy, Unavailable)
_NOT_DONE = {"save": "The draft was not saved.", "document": "No document was written."}
_TO_REGISTER = [Group("", [*registering.NAMES, *registering.RULES])]


@router.get("/design")
@router.get("/design/register")
def design_form(visit: Visitor) -> Response:
    """Back and Reload come here too, and the page's script then asks for what was there."""
    return _page(visit, DesignForm.of(EXAMPLE), Compared({}), is_example=True)


@router.post("/design")
async def design(visit: Visitor, sent: Uploaded) -> Response:
    """Each button is named `do`. Those of an evaluated design carry its number, and so act on what
    was evaluated, whatever has been typed since."""
    step, _, which = text(sent, "do").partition(" ")
    compared = await asyncio.to_thread(Compared.from_form, text(sent, "compared"))
    if step == "register":
        number = compared.number(which)
        return await asyncio.to_thread(_registration_form, visit, sent, compared, number)
    if step == "open":
        return await asyncio.to_thread(_opened, visit, sent, compared)
    if step == "show":
        form = DesignForm.of(compared.drafts[compared.number(which)]).sized_as(sent)
    else:
        more = which if step == "add" else ""
        form = await asyncio.to_thread(_as_typed, sent, more)
    try:
        with showing_progress(visit):
            return await _step(visit, sent, form, compared, step, which)
    except _REFUSALS as refusal:
        form.refused(refusal)
        lead = _NOT_DONE.get(step, "Nothing was evaluated.")
        return await asyncio.to_thread(_page, visit, form, compared, refusal.status, lead=lead)


def _as_typed(sent: FormData, more: str) -> DesignForm:
    return DesignForm.of(Draft.from_form(text(sent, "draft")), sent, more)


async def _step(
    visit: Visit, sent: FormData, form: DesignForm, compared: Compared, step: str, which: str
) -> Response:
    if step == "add" or (step == "redraw" and not which):
        return await asyncio.to_thread(_page, visit, form, compared)
    if step == "save":
        draft = await asyncio.to_thread(form.described)
        return attachment(Download("design.json", "application/json", draft.file))
    if step == "document":
        for draft in through([compared.drafts[compared.number(which)]], "Documents written"):
            document = await planning.design_document(visit.monitor, draft.question)
        return attachment(document)
    (power, test), notice = _sizing(form.filled), ""
    if step in ("show", "redraw"):
        number = compared.number(which)
    elif step == "remove":
        compared = compared.without(compared.number(which))
        number = compared.number(text(sent, "shown"))
    else:
        draft, before = await asyncio.to_thread(form.described), compared
        compared, number = compared.adding(draft)
        for gone in before.drafts.keys() - compared.drafts.keys():
            notice = f"Design {gone} has left the comparison, which holds {MOST_COMPARED}."
        form = DesignForm.of(draft).sized_as(sent)
    # The one that is shown comes first, so that its refusal waits for no other.
    order = sorted(compared.drafts, key=lambda each: each != number)
    evaluations = {
        each: await visit.monitor.simulations.evaluate(compared.drafts[each].question)
        for each in through(order, "Designs evaluated")
    }

    def page() -> Response:
        designs = {n: (it.question, evaluations[n]) for n, it in compared.drafts.items()}
        results = design_results.of(designs, number, power, test)
        return _page(visit, form, compared, results=results, notice=notice)

    return await asyncio.to_thread(page)


def _sizing(filled: Filled) -> tuple[float | None, MarginTest | None]:
    values = Filled([Group("", SIZING)], filled.typed).values()
    power = values["wanted_power"]
    if power is not None and not 0.5 < power <= 0.9999:
        fault = f"“{WANTED_POWER.label}” must be above 50% and at most 99.99%; write it as 80%."
        raise BadFields({WANTED_POWER.name: fault})
    return power, values["sizing_test"]


def _opened(visit: Visit, sent: FormData, compared: Compared) -> Response:
    raw = b""
    if isinstance(upload := sent.get("file"), UploadFile):
        raw = upload.file.read()
    with suppress(ValueError):
        raw = raw or base64.b64decode(text(sent, "content"))  # It was kept over a sign-in.
    try:
        form = DesignForm.of(Draft.from_file(raw))
    except (InvalidInput, TooLarge) as refusal:
        form = DesignForm.of(Draft.from_form(text(sent, "draft")))
        faults = [each["message"] for each in refusal.extra.get("errors", [])]
        form.filled.faults = faults or [refusal.detail]
        return _page(visit, form, compared, refusal.status, lead="The file was not opened.")
    return _page(visit, form, compared, notice="The draft is open. It is not evaluated yet.")


def _page(
    visit: Visit, form: DesignForm, compared: Compared, status: int = 200, **shown: Any
) -> Response:
    shown = {"results": None, "notice": "", "lead": "", "is_example": False} | shown
    return render("design", visit, status, design=form, compared=compared, **shown)


@router.post("/design/register")
@writes_once
def register(visit: Visitor, sent: Uploaded) -> Response:
    compared = Compared.from_form(text(sent, "compared"))
    number, filled = compared.number(text(sent, "shown")), Filled.of(_TO_REGISTER, sent)

    def asked(values: Values) -> Registration:
        data = compared.drafts[number].data
        return parse(Registration, values | {"design": data["design"], "arms": data["arms"]})

    def show(refusal: Refusal | None) -> Response:
        return _registration_form(visit, sent, compared, number, filled, refusal)

    carried = _carried(sent, compared, number)
    return registering.through_preview(visit, sent, filled, asked, show, carried)


def _registration_form(
    visit: Visit,
    sent: FormData,
    compared: Compared,
    number: int,
    filled: Filled | None = None,
    refusal: Refusal | None = None,
) -> Response:
    question = compared.drafts[number].question
    filled = filled or Filled.of(_TO_REGISTER, {"title": question.title, "imports": "declared"})
    return render(
        "design_register",
        visit,
        refusal.status if refusal else 200,
        form=filled.refused(refusal) if refusal else filled,
        number=number,
        question=question,
        design_hash=design_hash(registered(question)),
        hidden=_carried(sent, compared, number),
    )


def _carried(sent: FormData, compared: Compared, number: int) -> Mapping[str, str]:
    return {"compared": compared.carried, "shown": str(number)} | sizing_in(sent)
