"""Routes that take results and answer with decisions."""

from typing import Annotated

from fastapi import Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.common import Options, answer, routes, writes
from app.api.guard import Recorder
from app.files.options import MOST_BYTES, DateOrder, ImportOptions, Scale, Sides
from app.service.writing import results
from app.trial.acts.batch import Batch
from app.trial.registration.endpoint import Benefit
from app.trial.results.analysis import Analysis, Correction
from app.web import limited_body

router = routes("Results")

_FILE = {"schema": {"type": "string", "format": "binary"}}
_FILE_BODY = {"required": True, "content": {"text/csv": _FILE, "application/octet-stream": _FILE}}


@router.post("/trials/{trial}/analyses", **writes(results.Decided))
def submit_analysis(call: Recorder, analysis: Analysis, options: Options) -> Response:
    """Decides one look of one arm. The same again gets the first decision; other values, 409."""
    decided, is_new = results.submit(call.monitor, call.caller, analysis, options)
    return answer(decided, stored=is_new and not options.dry_run)


@router.post("/trials/{trial}/analyses/batch", **writes(results.BatchDecided))
def submit_batch(call: Recorder, batch: Batch, options: Options) -> Response:
    """All or nothing. They take effect by date, registered order and look, never by row order."""
    return _batch_answer(results.submit_together(call.monitor, call.caller, batch, options))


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
    ignore_columns: Annotated[tuple[str, ...], Query(description="Columns to leave out.")] = (),
    benefit: Annotated[
        Benefit | None, Query(description="Which effect is better, for arms with no endpoint.")
    ] = None,
    sides: Annotated[Sides | None, Query(description="Of a p-value's plain heading.")] = None,
    scale: Annotated[Scale | None, Query(description="Of a column headed estimate.")] = None,
) -> Response:
    """A CSV, TSV or xlsx file as the raw body, taken as a batch. Rows on record are no error."""
    raw = await limited_body(request, MOST_BYTES)
    reading = ImportOptions(date_order, sheet, ignore_columns, benefit, sides, scale)

    def decide() -> Response:
        return _batch_answer(results.import_file(call.monitor, call.caller, raw, reading, options))

    return await run_in_threadpool(decide)


@router.post("/trials/{trial}/corrections", **writes(results.Corrected))
def correct_analysis(call: Recorder, correction: Correction, options: Options) -> Response:
    """Replaces or voids a result, and decides all that followed again. If any decision would
    change and that was not accepted, the answer is 409 with `changed_decisions`."""
    corrected = results.correct(call.monitor, call.caller, correction, options)
    return answer(corrected, stored=bool(corrected.revised) and not options.dry_run)


def _batch_answer(decided: results.BatchDecided) -> Response:
    return answer(decided, stored=decided.recorded > 0 and not decided.dry_run)
