"""The log, and downloads."""

from typing import Annotated

from fastapi import Query, Response

from app.dashboard.forms.fields import Field, Filled, Group
from app.dashboard.pages import page_of, render, routes, whole_number
from app.dashboard.visits import Visitor
from app.reports.logs.rows import KINDS, LogRow, log_row
from app.service import exports, reading
from app.service.exports import Download
from app.trial.fields import fold_case
from app.web import attachment

router = routes()

_ROWS_ON_A_PAGE = 100


@router.get("/trials/{trial}/log")
def log_page(visit: Visitor) -> Response:
    rows, verdict = exports.checked_log(visit.monitor, visit.caller)
    arms, actors = sorted({row.arm for row in rows} - {""}), sorted({r.entry.actor for r in rows})
    fields = [
        Field("arm", "Arm", "choice", options=[("", "Any"), *zip(arms, arms, strict=True)]),
        Field("type", "Kind of entry", "choice", options=[("", "Any"), *KINDS.items()]),
        Field("actor", "By", "choice", options=[("", "Anyone"), *zip(actors, actors, strict=True)]),
        Field("q", "Search for"),
    ]
    form = Filled.of([Group("", fields)], visit.request.query_params)
    wanted = form.typed
    return render(
        "log",
        visit,
        verdict=verdict,
        form=form,
        page=page_of(visit, [r for r in reversed(rows) if _fits(r, wanted)], _ROWS_ON_A_PAGE),
    )


@router.get("/trials/{trial}/recorded")
def recorded_page(visit: Visitor) -> Response:
    """Where a form ends, so that reloading it writes nothing again."""
    first, count = whole_number(visit, "first", 1), whole_number(visit, "count", 1)
    entries = reading.entries(visit.monitor, visit.caller, first - 1, count)
    page = page_of(visit, [log_row(entry) for entry in entries], _ROWS_ON_A_PAGE)
    return render("recorded", visit, page=page, last=first + len(entries) - 1)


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


def _fits(row: LogRow, wanted: dict[str, str]) -> bool:
    exact = {"arm": row.arm, "type": row.entry.type, "actor": row.entry.actor}
    if any(wanted[name] not in ("", value) for name, value in exact.items()):
        return False
    words = (row.what, row.arm, row.reason, row.old, row.new, *row.warnings, row.entry.hash)
    return not wanted["q"] or fold_case(wanted["q"]) in fold_case(" ".join(words))
