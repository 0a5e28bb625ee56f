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
def at_the_terminal(*, may_create: bool = False) -> Iterator[tuple[Monitor, Caller]]:
    """The default data folder is relative, so the wrong folder must not pass for the right one."""
    settings = Settings.from_environment()
    if not may_create:
        settings.require_database()
    elif (file := settings.sqlite_file) and not file.exists():
        typer.echo(f"Creating a new database at {file}.", err=True)
    try:
        login = getpass.getuser()
    except (KeyError, OSError):
        login = str(os.getuid())
    with opened(settings, with_key=False) as monitor:
        # No user's name can hold a colon.
        yield monitor, Caller(f"cli:{login}", admin=True)
