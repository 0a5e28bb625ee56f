"""RFC 9457 problem documents, for every way in which a request can fail."""

from collections.abc import Mapping
from typing import Any

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from pydantic_core import to_jsonable_python
from starlette.responses import JSONResponse

from app.errors import CODES, Refusal
from app.trial.acts.correct import Change
from app.trial.input.validation import refusal

MEDIA_TYPE = "application/problem+json"
_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    429: {"Retry-After": "10"},
    503: {"Retry-After": "5"},
}


class Cause(BaseModel):
    message: str
    field: str | None = None
    row: int | None = None
    column: str | None = None
    code: str | None = None
    arm: str | None = None


class Problem(BaseModel):
    """`detail` names the field, the value, what is allowed and what to do next."""

    type: str
    title: str
    status: int
    detail: str
    code: str = Field(
        description="A stable word for the cause. A 409 has one of these. Of the arm's state: "
        "`arm_futile`, `arm_harmful`, `arm_withdrawn`, `arm_closed`, `arm_open`, "
        "`arm_not_started`, `arm_not_futile`, `arm_not_withdrawn`, `arm_not_overruled`, "
        "`already_started`, `not_reassessable`, `too_late`. Of the look that was sent: "
        "`result_differs`, `look_out_of_order`, `stage_out_of_order`, `look_lost`, `needs_replan`. "
        "Of a correction: `needs_acceptance` (also of a disclosure), `no_analysis`, "
        "`later_analyses`, `look_differs`, `later_entry_in_the_way`. Of a confirmation: "
        "`own_result`, `unconfirmed`. Of the committee's record: `no_task`, "
        "`result_after_meeting`, `meeting_retracted`. Of the betas: `bound_reached`, "
        "`no_alpha_left`, `no_betas`. Of the rest: `already_released`, `not_released`, "
        "`name_taken`, `last_statistician`, `user_disabled`, `own_account`, `trial_changed`, "
        "`conflict`."
    )
    arm: str | None = Field(None, description="The arm whose state is the cause.")
    errors: list[Cause] = Field([], description="Every fault of the input, where there are many.")
    changed_decisions: list[Change] = Field([], description="What a correction would change.")
    layout: dict[str, Any] | None = Field(None, description="The one proposed for a refused file.")
    missing: list[str] = Field([], description="The fields that this layout still needs.")


def problem(
    status: int, title: str, detail: str, headers: Mapping[str, str] | None = None, **extra: Any
) -> Response:
    document = {"type": f"urn:gslond:problem:{status}", "title": title, "status": status}
    return JSONResponse(
        {
            **document,
            "detail": detail,
            "code": CODES.get(status, "error"),
            **to_jsonable_python(extra),
        },
        status,
        {**_HEADERS.get(status, {}), **(headers or {})},
        MEDIA_TYPE,
    )


def of_refusal(found: Refusal) -> Response:
    return problem(found.status, found.title, found.detail, code=found.code, **found.extra)


def as_refusal(error: RequestValidationError) -> Refusal:
    # The first part of a location is 'body', 'query' or 'path'.
    return refusal([{**each, "loc": each["loc"][1:]} for each in error.errors()])
