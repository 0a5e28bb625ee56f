"""Refusals: the ways in which a request can fail through no fault of the program."""

from typing import Any, ClassVar

# Where no closer cause is named.
CODES = {
    400: "bad_request",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "too_large",
    422: "invalid_input",
    429: "busy",
    500: "internal_error",
    503: "unavailable",
}


class Refusal(Exception):
    """`detail` names the cause and the next step, and `code` is a stable word for the cause.
    `extra` joins the problem document."""

    status: ClassVar[int] = 500
    title: ClassVar[str]

    def __init__(self, detail: str, code: str | None = None, **extra: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.code = code or CODES[self.status]
        self.extra = extra

    @property
    def in_full(self) -> str:
        """The detail with every fault, a line each, for a reader who gets no `errors`."""
        messages = [each["message"] for each in self.extra.get("errors", ())]
        return self.detail.replace(summary(messages), "\n".join(messages))


class Unauthenticated(Refusal):
    status = 401
    title = "No valid token"


class Forbidden(Refusal):
    status = 403
    title = "Your role does not allow this"


class NotFound(Refusal):
    status = 404
    title = "Not found"


class Conflict(Refusal):
    status = 409
    title = "The current state forbids this"


class TooLarge(Refusal):
    status = 413
    title = "Past a size limit"


class InvalidInput(Refusal):
    status = 422
    title = "Bad input"


class Busy(Refusal):
    status = 429
    title = "Too busy"


class Unavailable(Refusal):
    status = 503
    title = "Service unavailable"

    def __init__(self, detail: str, cause: str | None = None) -> None:
        super().__init__(detail)
        # For the operator and never for a client: it may name hosts and paths.
        self.cause = cause


def shown(value: object, limit: int = 60) -> str:
    """A caller's value, made safe and short enough to quote in a message."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def summary(messages: list[str], limit: int = 5) -> str:
    """The first few of many messages, for a `detail` whose `errors` holds them all."""
    more = f" ({len(messages) - limit} more in 'errors'.)" if len(messages) > limit else ""
    return " ".join(messages[:limit]) + more
