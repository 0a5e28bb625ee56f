"""The person at the terminal. Whoever can open the database administers it."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager

from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.settings import Settings
from app.service.startup import opened


@contextmanager
def at_the_terminal() -> Iterator[tuple[Monitor, Caller]]:
    try:
        login = getpass.getuser()
    except (KeyError, OSError):
        login = str(os.getuid())
    with opened(Settings.from_environment(), with_key=False) as monitor:
        # No user's name can hold a colon.
        yield monitor, Caller(f"cli:{login}", admin=True)
