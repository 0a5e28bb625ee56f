"""Routes for auditors: the logs, the exports, the signed head and the public key."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.common import After, AsOf, Limit, a_file, answer, routes
from app.api.guard import Member, Reader
from app.audit.checkpoints import Checkpoint
from app.audit.entries import Entry
from app.service import reading
from app.service.evidence import access_log, exports, first_sights
from app.service.evidence.access_log import AccessRecord
from app.service.evidence.first_sights import FirstSight
from app.service.evidence.recording import AccessKind
from app.service.trust import key_changes
from app.storage.accesses import Filter
from app.web import attachment, monitor_of

router = routes("Evidence")
_TABLES = [exports.MEDIA_TYPES[form] for form in ("jsonl", "csv", "xlsx")]
_PEM = "application/x-pem-file"


@dataclass(frozen=True, slots=True)
class Log:
    entries: list[Entry]


@dataclass(frozen=True, slots=True)
class AccessLog:
    entries: list[AccessRecord]


@dataclass(frozen=True, slots=True)
class FirstSights:
    first_sights: list[FirstSight]


@router.get("/trials/{trial}/log", response_model=Log)
def read_log(call: Reader, after: After = 0, limit: Limit = None) -> Response:
    """The hash-chained entries, oldest first."""
    return answer(Log(reading.entries(call.monitor, call.caller, after, limit)))


@router.get("/trials/{trial}/export", **a_file(*exports.MEDIA_TYPES.values()))
def export_log(
    call: Reader,
    form: Annotated[exports.Format, Query(alias="format", description="JSONL verifies.")] = "jsonl",
) -> Response:
    """The whole log with its head hash. `gslond verify` checks the JSONL form offline."""
    return attachment(exports.export_log(call.monitor, call.caller, form))


@router.get("/trials/{trial}/report", **a_file(exports.MEDIA_TYPES["pdf"]))
def write_report(
    call: Member,
    kind: Annotated[exports.ReportKind, Query(description="Observers may have the open one.")],
    as_of: AsOf = None,
) -> Response:
    """The committee's closed report as a PDF, or the open one, which holds no closed data."""
    return attachment(exports.report(call.monitor, call.caller, kind, as_of))


@router.get("/trials/{trial}/checkpoint", response_model=Checkpoint)
def read_checkpoint(call: Reader) -> Response:
    """The log's head, signed. Whoever keeps it can later prove a rewrite or a rollback."""
    return answer(reading.checkpoint(call.monitor, call.caller))


@router.get("/trials/{trial}/access-log", response_model=AccessLog)
def read_access_log(
    call: Reader,
    after: After = 0,
    limit: Limit = None,
    user: Annotated[str | None, Query(description="By this user, or about them.")] = None,
    action: AccessKind | None = None,
    since: Annotated[date | None, Query(description="From this UTC day on.")] = None,
    until: Annotated[date | None, Query(description="Up to this UTC day's end.")] = None,
) -> Response:
    """Sights of closed data, exports, grants, sign-ins, refusals, and credentials from others."""
    wanted = Filter(user, action, since, until)
    return answer(AccessLog(access_log.records(call.monitor, call.caller, wanted, after, limit)))


@router.get("/trials/{trial}/access-log/first-sights", response_model=FirstSights)
def read_first_sights(call: Reader) -> Response:
    """Who first saw each result of each arm, and when."""
    return answer(FirstSights(first_sights.of_results(call.monitor, call.caller)[0]))


@router.get("/trials/{trial}/access-log/export", **a_file(*_TABLES))
def export_access_log(
    call: Reader,
    form: Annotated[
        access_log.Format, Query(alias="format", description="JSONL verifies.")
    ] = "jsonl",
) -> Response:
    """The whole access log, signed. `gslond verify` checks the JSONL form as it does a trial's."""
    return attachment(access_log.export(call.monitor, call.caller, form))


@router.get("/signing-key", openapi_extra={"security": []}, **a_file(_PEM))
def read_signing_key(
    request: Request,
    retired_too: Annotated[bool, Query(alias="all", description="The retired keys too.")] = False,
) -> Response:
    """The Ed25519 public key, in PEM. It needs no token."""
    pem = key_changes.public_keys(monitor_of(request), retired_too=retired_too)
    return attachment(exports.Download("gslond-key.pem", _PEM, pem.encode()))
