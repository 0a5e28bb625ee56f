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


@contextmanager
def at_the_terminal(
    *, may_create: bool = False, with_key: bool = True
) -> Iterator[tuple[Monitor, Caller]]:
    """The default data folder is relative, so the wrong folder must not pass for the right one."""
    settings = Settings.from_environment()
    if not may_create:
        settings.require_database()
    elif (file := settings.sqlite_file) and not file.exists():
        typer.echo(f"Creating a new database at {file}.", err=True)
    with opened(settings, with_key=with_key) as monitor:
        yield monitor, Caller(operator_name(), admin=True)


def operator_name() -> str:
    """No user's name can hold a colon."""
    try:
        return f"cli:{getpass.getuser()}"
    except (KeyError, OSError, ImportError):
        return f"cli:{os.getuid() if hasattr(os, 'getuid') else 'unknown'}"
