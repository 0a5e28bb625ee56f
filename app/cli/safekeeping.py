"""`gslond backup`, `restore`, `check`, `adopt` and `copy`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.maintenance import stamp

if TYPE_CHECKING:
    from app.audit.entries import Entry


def backup(
    target: Annotated[
        Path | None,
        typer.Argument(
            help="A new folder, for the database and the key; or a file ending in .sqlite3, "
            ".sqlite or .db, for the database alone. By default, a dated folder here."
        ),
    ] = None,
) -> None:
    """Copy an SQLite database consistently, even while it serves.

    Exit status 1 if a log is damaged; the copy is made all the same.
    """
    from app.service.safekeeping.backup import back_up
    from app.service.settings import Settings

    settings = Settings.from_environment()
    target = target or Path(f"gslond-backup-{stamp()}")
    damaged = back_up(settings, target)
    typer.echo(f"Copied {settings.sqlite_file} to {target}.")
    if not target.is_dir():
        typer.echo(f"It holds no key; keep your own copy of {settings.key_file}.")
    typer.echo(f'To restore, stop the service and run: gslond restore {target} --reason "..."')
    _report(damaged)


def restore(
    backup: Annotated[Path, typer.Argument(help="From gslond backup, or pg_dump --format=custom.")],
    reason: Annotated[str, typer.Option(help="It enters every log.")],
    replace_key: Annotated[
        bool, typer.Option("--replace-key", help="The backup's signing key is lost: retire it.")
    ] = False,
) -> None:
    """Put a backup in the database's place, and enter that in every log."""
    from app.cli.operator import operator_name, read_reason
    from app.service.safekeeping import restoring
    from app.service.settings import Settings

    why = read_reason(reason)
    settings = Settings.from_environment()
    done = restoring.restore(settings, backup, operator_name(), why.reason, replace_key)
    typer.echo(f"Restored {backup}. What it replaced is kept in {done.kept}.")
    if done.retired_key:
        typer.echo(
            f"Its key {done.retired_key} is retired in every log, for the one in "
            f"{settings.key_file}. Send auditors: gslond key show --all"
        )
    if done.could_compare:
        _list("Lost, and to be entered again", done.lost)
        if done.lost_records:
            _list("Records that are now only in what was kept", done.lost_records)
        _list("Valid again, so revoke or replace each before anyone connects", done.valid_again)
    else:
        typer.echo(
            "There was no readable database to compare with, so what was lost is not known. Any "
            "token, role or key that was withdrawn since the backup is valid again; check these, "
            "which are valid now:"
        )
        typer.echo("".join(f"  {each}\n" for each in done.valid_again), nl=False)
    typer.echo("Have each statistician verify an export with their latest receipt.")
    _report(done.damaged)


def check() -> None:
    """Hold every stored log to its signed head. Exit status 1 if one is damaged."""
    from app.cli.operator import at_the_terminal
    from app.service.startup import alarms

    with at_the_terminal() as (monitor, _):
        _report(alarms(monitor, in_full=True))
    typer.echo("Every log is whole, and ends at a head that this service signed.")


def adopt(
    reason: Annotated[
        str | None, typer.Option(help="It enters the logs. Without it, they are only listed.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Sign what a server of release 1.0.0 wrote after its database was upgraded."""
    from app.cli.operator import at_the_terminal, read_reason
    from app.service.safekeeping import adopting
    from app.service.trust.checking import damaged_logs
    from app.trial.input.wording import counted

    why = None if reason is None else read_reason(reason)
    with at_the_terminal() as (monitor, operator):
        found = adopting.find(monitor)
        for name, entries in found.entries.items():
            _list(f"Unsigned in {name}", [*map(_without_results, entries)])
        for trial, reads in found.reads.items():
            typer.echo(f"Unsigned in the access log of {trial}: {counted(len(reads), 'record')}.")
        if not (found.entries or found.reads):
            typer.echo("There is nothing to adopt.")
        else:
            typer.echo(
                "Anyone who can write to the database could have added these. Have each writer "
                "confirm theirs, by the hash on their receipt."
            )
            if why is None:
                typer.echo('Nothing was changed. To sign them, run: gslond adopt --reason "..."')
                return
            if not yes:
                typer.confirm("Sign them all?", abort=True)
            adopting.adopt(monitor, found, operator.user, why.reason)
            typer.echo("They are signed, and their logs say so.")
        _report(damaged_logs(monitor))


def _without_results(entry: "Entry") -> str:
    """Describes an entry without its content. Even its type shows only if it names a user."""
    what = ""
    if "user" in entry.data:
        more = entry.data.get("role") or ("administrator" if entry.data.get("admin") else "")
        what = f": {entry.type} {entry.data['user']} {more}".rstrip()
    return f"entry {entry.seq}, {entry.time[:19]}Z, by {entry.actor}, hash {entry.hash}{what}"


def copy(
    url: Annotated[
        str, typer.Argument(help="An empty database: postgresql://... or sqlite:///FILE.")
    ],
) -> None:
    """Copy the whole installation into another database, and verify every trial there."""
    from app.service.safekeeping import moving
    from app.service.settings import Settings
    from app.trial.input.wording import counted

    settings = Settings.from_environment()
    done = moving.copy(settings, url)
    for each in done.trials:
        size = counted(each.head.seq, "entry", "entries")
        typer.echo(f"Verified {each.trial}: {size}, head {each.head.hash}")
    typer.echo(
        f"Copied {counted(len(done.trials), 'trial')}. Set GSLOND_DATABASE_URL to the new "
        f"database, keep the key {settings.key_file}, and never serve the old one again."
    )
    if done.was_in_use:
        typer.echo(
            "WARNING: a server is using the old database, and what it stores from now on is not in "
            "this copy. To move for good, stop it and copy again, into another empty database.",
            err=True,
        )


def _list(heading: str, items: Sequence[str]) -> None:
    typer.echo(f"{heading}:" + ("".join(f"\n  {each}" for each in items) or " nothing."))


def _report(damaged: list[str]) -> None:
    for sentence in damaged:
        typer.echo(f"ALARM: {sentence}", err=True)
    if damaged:
        raise typer.Exit(1)
