"""The qualification report, in Markdown that also reads as plain text."""

import platform
import re
import sqlite3
from datetime import datetime
from importlib import metadata

from app import __version__
from app.qualification.checks import Outcome
from app.storage.sqlite import has_the_wal_reset_fault


def write_up(outcomes: list[Outcome], made: datetime) -> str:
    verdict = "PASSED" if all(outcome.passed for outcome in outcomes) else "FAILED"
    lines = [
        f"# Qualification of gslond-monitor {__version__}: {verdict}",
        "",
        f"Run on {made:%Y-%m-%d at %H:%M:%S} UTC, on {platform.node()} ({platform.platform()}).",
        "It checks the installed software on a scratch SQLite database. It does not touch or check",
        "your database, and it supports your own validation without replacing it.",
        "",
        "| check | values | relative tolerance | largest error | result |",
        "|---|---|---|---|---|",
        *(
            f"| {each.name} | {each.values} | {each.tolerance:g} | {each.worst_error:.1e} | "
            f"{_result(each)} |"
            for each in outcomes
        ),
        "",
        "The values and their sources are in the package, under app/qualification/reference.",
        "",
        _about_sqlite(),
        "",
        "## Versions",
        "",
        *(f"- {name} {version}" for name, version in _versions().items()),
    ]
    return "\n".join(lines) + "\n"


def _about_sqlite() -> str:
    if not has_the_wal_reset_fault():
        return f"SQLite {sqlite3.sqlite_version} is not affected by the WAL-reset bug."
    return (
        f"SQLite {sqlite3.sqlite_version} is affected by the WAL-reset bug, mended in 3.51.3, "
        "3.50.7 and 3.44.6: a commit that overlaps a checkpoint can be lost. The service makes its "
        "checkpoints under the write lock, so none can overlap. Let no other program write to "
        "the database, or checkpoint it."
    )


def _result(outcome: Outcome) -> str:
    if outcome.failure is None:
        return "passed"
    # An error's text may hold what would end the cell or the row.
    return "FAILED: " + " ".join(outcome.failure.split()).replace("|", "\\|")


def _versions() -> dict[str, str]:
    needs = [need for need in metadata.requires("gslond-monitor") or () if "extra ==" not in need]
    names = [re.split(r"[^\w.-]", need)[0] for need in needs]
    base = {"Python": platform.python_version(), "SQLite": sqlite3.sqlite_version}
    return base | {name: _version(name) for name in names}


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "is not installed"
