"""The receipt of a form, and downloads."""

from typing import Annotated

from fastapi import Query, Response

from app.dashboard.pages import page_of, render, routes, whole_number
from app.dashboard.visits import Visitor
from app.errors import NotFound
from app.service import reading
from app.service.evidence import exports
from app.service.evidence.exports import Download
from app.trial.history.events import AnalysisChecked
from app.web import attachment

router = routes()

_ROWS_ON_A_PAGE = 100


@router.get("/trials/{trial}/recorded")
def recorded_page(visit: Visitor, again: str = "") -> Response:
    """Where a form ends, so that reloading it writes nothing again."""
    first, count = whole_number(visit, "first", 1), whole_number(visit, "count", 1)
    seqs = range(first, min(first + count, reading.entry_count(visit.monitor, visit.caller) + 1))
    if not seqs:
        raise NotFound(f"The log has no entry {first}.")
    page = page_of(visit, seqs, _ROWS_ON_A_PAGE)
    after, limit = first + page.first - 2, len(page.items)
    rows = reading.log_rows(visit.monitor, visit.caller, after, limit)
    event = rows[0].entry.event()
    check = event if isinstance(event, AnalysisChecked) else None
    shown = {"page": page, "rows": rows, "last": seqs.stop - 1, "again": again, "check": check}
    return render("recorded", visit, 200, **shown)


@router.get("/trials/{trial}/receipt")
def receipt(visit: Visitor, as_of: str | None = None) -> Response:
    signed = reading.checkpoint(visit.monitor, visit.caller, as_of)
    name = f"{signed.trial}-receipt-{signed.seq}.json"
    return attachment(Download(name, "application/json", signed.model_dump_json().encode()))


@router.get("/trials/{trial}/export")
def export(visit: Visitor, form: Annotated[exports.Format, Query(alias="format")]) -> Response:
    return attachment(exports.export_log(visit.monitor, visit.caller, form))


@router.get("/trials/{trial}/report")
def report(visit: Visitor, kind: exports.ReportKind, as_of: str | None = None) -> Response:
    return attachment(exports.report(visit.monitor, visit.caller, kind, as_of))
