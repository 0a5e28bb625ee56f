"""The person at the terminal. Whoever can open the database administers it."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager

import typer

from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.settings import Settings
from app.service.startup import opened
from app.trial.input.fields import Justification
from app.trial.input.validation import parse


@contextmanager
def at_the_terminal(
    *, may_create: bool = False, with_key: bool = True
) -> Iterator[tuple[Monitor, Caller]]:
    """Opens the service as the operator. Unless `may_create`, the database must exist: the default
    data folder is relative, and the wrong folder must not pass for the right one."""
    settings = Settings.from_environment()
    if not may_create:
        settings.require_database()
    elif (file := settings.sqlite_file) and not file.exists():
        typer.echo(f"Creating a new database at {file}.", err=True)
    with opened(settings, with_key=with_key) as monitor:
        yield monitor, Caller(operator_name(), admin=True)


def read_reason(reason: str) -> Justification:
    return parse(Justification, {"reason": reason})


def operator_name() -> str:
    """The operator's name in the logs. It has a colon, which no user's name can hold."""
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError, ImportError):
        return f"cli:{os.getuid() if hasattr(os, 'getuid') else 'unknown'}"
