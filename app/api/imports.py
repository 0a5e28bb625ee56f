"""Routes for files of results, and for the layouts that say what they mean."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.common import AsOf, Options, answer, routes, writes
from app.api.guard import Reader, Recorder
from app.api.results import batch_answer
from app.files.options import MOST_BYTES, DateOrder, ImportOptions, Scale, Sides
from app.service import reading
from app.service.writing import answers, importing, results
from app.service.writing.acting import perform
from app.trial.acts.save_layout import RETRACT_LAYOUT, SAVE_LAYOUT, LayoutToRetract, NewLayout
from app.trial.readings.shown import nothing
from app.trial.registration.endpoint import Benefit
from app.trial.results.layout import Layout
from app.web import limited_body

router = routes("Results")

_FILE = {"schema": {"type": "string", "format": "binary"}}
_FILE_BODY = {"required": True, "content": {"text/csv": _FILE, "application/octet-stream": _FILE}}


@dataclass(frozen=True, slots=True)
class Layouts:
    layouts: list[Layout]


@dataclass(frozen=True, slots=True)
class LayoutWritten(answers.Written):
    layout: Layout


@router.post(
    "/trials/{trial}/imports",
    openapi_extra={"requestBody": _FILE_BODY},
    **writes(results.BatchDecided),
)
async def import_file(
    call: Recorder,
    request: Request,
    options: Options,
    date_order: Annotated[DateOrder | None, Query(description="Settles 03/04/2026.")] = None,
    sheet: Annotated[str | None, Query(description="Which sheet of a workbook.")] = None,
    ignore_columns: Annotated[
        tuple[str, ...], Query(description="Without a layout: columns to leave out.")
    ] = (),
    benefit: Annotated[
        Benefit | None,
        Query(description="Without a layout: which effect is better, for arms with no endpoint."),
    ] = None,
    sides: Annotated[
        Sides | None, Query(description="Without a layout: of a p-value's plain heading.")
    ] = None,
    scale: Annotated[
        Scale | None, Query(description="Without a layout: of a column headed estimate.")
    ] = None,
    layout: Annotated[
        str | None, Query(description="A saved layout's name. Nothing is then guessed.")
    ] = None,
    look: Annotated[
        str | None, Query(description="A number, or final: for a table with no such column.")
    ] = None,
    stage: Annotated[
        str | None, Query(description="As look, for a layout's rows on another outcome.")
    ] = None,
) -> Response:
    """A CSV, TSV or xlsx file as the raw body, taken as a batch. Rows on record are no error.
    Without a layout, the answer or the refusal holds the one that is proposed."""
    raw = await limited_body(request, MOST_BYTES)
    how = ImportOptions(date_order, sheet, ignore_columns, benefit, sides, scale, look, stage)

    def decide() -> Response:
        return batch_answer(
            importing.import_file(call.monitor, call.caller, raw, how, options, layout)
        )

    return await run_in_threadpool(decide)


@router.post("/trials/{trial}/layouts", **writes(LayoutWritten))
def save_layout(call: Recorder, asked: NewLayout, options: Options) -> Response:
    """Saves what a table means under a name, in place of any layout of that name."""
    done = perform(call.monitor, call.caller, SAVE_LAYOUT, "", asked, options)
    return answer(LayoutWritten.of(done, layout=asked.layout), stored=done.stored)


@router.get("/trials/{trial}/layouts", response_model=Layouts)
def list_layouts(call: Reader, as_of: AsOf = None) -> Response:
    """The layouts that files can be sent by. Not for observers."""
    trial = reading.closed(call.monitor, call.caller, "layouts", as_of, nothing).trial
    return answer(Layouts([*trial.layouts.values()]))


@router.post("/trials/{trial}/layouts/retract", **writes(answers.Written))
def retract_layout(call: Recorder, asked: LayoutToRetract, options: Options) -> Response:
    """No further file goes in by this layout. The results that it read stay."""
    done = perform(call.monitor, call.caller, RETRACT_LAYOUT, "", asked, options)
    return answer(answers.Written.of(done), stored=done.stored)
