"""What is checked before any /v1 route runs: the token, the role, the query, and then the body."""

from collections import Counter
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app import strict_json
from app.errors import InvalidInput, TooLarge, Unauthenticated, shown
from app.service.access import Caller, by_token
from app.service.monitor import Monitor
from app.trial.input.fields import Typed
from app.trial.input.roles import Permission
from app.web import limited_body, monitor_of

MOST_JSON_BYTES = 2**20
_REPEATABLE = {"ignore_columns"}

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


@dataclass(frozen=True, slots=True)
class Call:
    monitor: Monitor
    caller: Caller


@dataclass(frozen=True, slots=True)
class Needs:
    """Marks a route for the guard, and hands it the caller whom the guard let in."""

    permission: Permission | None = None
    admin: bool = False

    async def __call__(self, request: Request) -> Call:
        return Call(monitor_of(request), request.scope["caller"])


AnyUser = Annotated[Call, Depends(Needs())]
Administrator = Annotated[Call, Depends(Needs(admin=True))]
Member = Annotated[Call, Depends(Needs(Permission.READ_OPEN))]
Reader = Annotated[Call, Depends(Needs(Permission.READ_CLOSED))]
Overruler = Annotated[Call, Depends(Needs(Permission.OVERRULE))]
CommitteeMember = Annotated[Call, Depends(Needs(Permission.MEET))]
LetterReleaser = Annotated[Call, Depends(Needs(Permission.RELEASE_LETTER))]
Recorder = Annotated[Call, Depends(Needs(Permission.RECORD))]
Granter = Annotated[Call, Depends(Needs(Permission.GRANT))]


class GuardedRoute(APIRoute):
    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        marks = (each.call for each in self.dependant.dependencies)
        needs = next((mark for mark in marks if isinstance(mark, Needs)), None)
        parameters = _query_names(self.dependant)

        async def guarded(request: Request) -> Response:
            if needs:
                await _admit(request, needs)
            _check_query(request, parameters)
            if self.body_field:
                raw = await limited_body(request, MOST_JSON_BYTES)
                may_be_empty = not self.body_field.field_info.is_required()
                request = _JsonRequest(request, b"{}" if may_be_empty and not raw.strip() else raw)
            return await handle(request)

        return guarded


async def _admit(request: Request, needs: Needs) -> None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not token.strip():
        raise Unauthenticated("Send your token in the header 'Authorization: Bearer TOKEN'.")
    monitor = monitor_of(request)
    asking = monitor, token.strip(), request.path_params.get("trial", "")
    # A read of SQLite in WAL mode waits for nobody, and costs less than a hop to a thread.
    local = monitor.database.is_sqlite
    caller = by_token(*asking) if local else await run_in_threadpool(by_token, *asking)
    request.scope["caller"] = caller
    if needs.admin:
        caller.require_admin()
    if needs.permission:
        caller.require(needs.permission)


def _query_names(dependant: Dependant) -> list[str]:
    names = [name for each in dependant.dependencies for name in _query_names(each)]
    for parameter in dependant.query_params:
        kind = parameter.field_info.annotation
        is_model = isinstance(kind, type) and issubclass(kind, BaseModel)
        names += kind.model_fields if kind and is_model else [parameter.alias]
    return names


def _check_query(request: Request, known: list[str]) -> None:
    """A misspelt `dry_run` would otherwise store what was meant as a preview."""
    for name, count in Counter(name for name, _ in request.query_params.multi_items()).items():
        if name not in known:
            allowed = ", ".join(known) or "none"
            raise InvalidInput(f"{shown(name)} is not a parameter; this route takes {allowed}.")
        if count > 1 and name not in _REPEATABLE:
            raise InvalidInput(f"The parameter {name} is given {count} times; give it once.")


class _JsonRequest(Request):
    """Read strictly, and as JSON whatever its type: `curl -d` and R often announce another."""

    def __init__(self, request: Request, raw: bytes) -> None:
        headers = [(b"content-type", b"application/json")]
        super().__init__({**request.scope, "headers": headers}, request.receive)
        self._raw, self._parsed = raw, _parse(raw)

    async def body(self) -> bytes:
        return self._raw

    async def json(self) -> Any:
        return self._parsed


def _parse(raw: bytes) -> dict[str, Any]:
    try:
        parsed = (
            strict_json.loads(strict_json.decode(raw), Typed.from_digits) if raw.strip() else None
        )
    except strict_json.TooDeep as error:
        raise TooLarge(f"The body is refused: {error}.") from None
    except ValueError as error:
        raise InvalidInput(f"The body is not valid JSON: {error}.") from None
    if not isinstance(parsed, dict):
        found = shown(parsed) if raw.strip() else "empty"
        raise InvalidInput(f"The body is {found}, but should be a JSON object; see /docs.")
    return parsed
