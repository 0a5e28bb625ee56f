"""Parameters and answers that many routes share."""

from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Response
from pydantic import TypeAdapter

from app.api.guard import GuardedRoute
from app.service.writing.transaction import WriteOptions
from app.storage.log import HIGHEST_SEQ
from app.web import by_name

ArmInPath = Annotated[str, Path(description="The arm's id, percent-encoded.")]
UserInPath = Annotated[str, Path(description="The user's name.")]
DryRun = Annotated[bool, Query(description="Answer 200 with what would happen; store nothing.")]
AsOf = Annotated[
    str | None,
    Query(description="What was known at this entry's seq, ISO 8601 time, or end of this UTC day."),
]
After = Annotated[int, Query(ge=0, le=HIGHEST_SEQ, description="Only what comes after this one.")]
Limit = Annotated[int | None, Query(ge=1, le=HIGHEST_SEQ, description="By default, all.")]


async def _write_options(
    dry_run: DryRun = False,
    if_seq: Annotated[
        int | None, Query(ge=1, description="Write only if the log still ends at this entry.")
    ] = None,
) -> WriteOptions:
    return WriteOptions(dry_run, if_seq)


Options = Annotated[WriteOptions, Depends(_write_options)]


def routes(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/v1", tags=[tag], route_class=GuardedRoute, generate_unique_id_function=by_name
    )


def writes(model: type) -> dict[str, Any]:
    """The documented answers of a write."""
    unstored = {"model": model, "description": "A dry run, or a repeat: nothing was stored."}
    return {
        "status_code": 201,
        "response_model": model,
        "response_description": "Stored.",
        "responses": {200: unstored},
    }


def a_file(*media_types: str) -> dict[str, Any]:
    """The documented answer of a download."""
    content = {name: {"schema": {"type": "string", "format": "binary"}} for name in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def answer(value: object, *, stored: bool = False) -> Response:
    content = _adapter(type(value)).dump_json(value)  # type: ignore[arg-type]
    return Response(content, 201 if stored else 200, media_type="application/json")


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)
