"""The server's own log: one JSON object a line on standard error, and never a result."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from app.audit.entries import timestamp

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_EXTRAS = ("method", "route", "status", "ms", "error", "cause", "log")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "at": timestamp(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "request_id": request_id.get(),
            "pid": record.process,
        }
        line |= {name: vars(record)[name] for name in _EXTRAS if name in vars(record)}
        if record.exc_info and (error := record.exc_info[1]):
            # An exception's message may quote a p-value; its type and place cannot.
            frames = traceback.extract_tb(error.__traceback__)
            line["error"] = type(error).__name__
            line["trace"] = [f"{Path(f.filename).name}:{f.lineno} {f.name}" for f in frames]
        return json.dumps(line)


CONFIGURATION: dict[str, Any] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": f"{__name__}.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "gslond": {"level": "INFO"},
        "uvicorn.error": {"level": "INFO"},
        # These would quote a user's text, or the characters of it that a font lacks.
        **{name: {"level": "CRITICAL"} for name in ("fpdf", "fontTools", "python_multipart")},
    },
}
