"""`gslond migrate`, `qualify` and `key`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from app.errors import InvalidInput, NotFound

key = typer.Typer(help="Show or replace the signing key.", no_args_is_help=True)


def migrate(
    serving_role: Annotated[
        str | None, typer.Option(help="A PostgreSQL role, which gets just what serving needs.")
    ] = None,
    passfile: Annotated[
        Path | None, typer.Option(help="Make that role too, with its password in this file.")
    ] = None,
) -> None:
    """Bring the database to this version's schema."""
    from app.service.settings import Settings
    from app.service.startup import upgrade_schema

    if passfile and not serving_role:
        raise InvalidInput("--passfile needs --serving-role.")
    before, after = upgrade_schema(Settings.from_environment(), serving_role, passfile)
    done = "already" if before == after else f"now (it had {before or 'none'})"
    typer.echo(f"The database has schema {after} {done}.")
    if serving_role:
        typer.echo(f"The role {serving_role} may serve it.")


def qualify(
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, a dated file here.")
    ] = None,
) -> None:
    """Check this installation against reference values, and write a dated report."""
    from app.qualification.checks import run_checks
    from app.qualification.report import write_up
    from app.whole_files import written_whole

    output = output or Path(f"gslond-qualification-{stamp()}.md")
    try:
        with written_whole(output) as draft:
            outcomes = run_checks()
            draft.write_text(report := write_up(outcomes, datetime.now(UTC)), encoding="utf-8")
            draft.chmod(0o644)
    except OSError as error:
        raise InvalidInput(f"Cannot write {output}: {error.strerror}.") from None
    typer.echo(f"{report}\nWrote {output}")
    if not all(outcome.passed for outcome in outcomes):
        raise typer.Exit(1)


@key.command("show")
def show_key(
    retired_too: Annotated[bool, typer.Option("--all", help="The retired keys too.")] = False,
) -> None:
    """Print the public key, in PEM."""
    from app.cli.operator import at_the_terminal
    from app.service.trust.key_changes import public_keys

    with at_the_terminal(with_key=False) as (monitor, _):
        if not (pem := public_keys(monitor, retired_too=retired_too)):
            raise NotFound("This database has no signing key yet; gslond serve makes one.")
    typer.echo(pem, nl=False)


@key.command("replace")
def replace_key(reason: Annotated[str, typer.Option(help="It enters every trial's log.")]) -> None:
    """Retire the signing key and make a new one. Old exports still verify with the old key."""
    from app.cli.operator import at_the_terminal, read_reason
    from app.service.trust import key_changes

    why = read_reason(reason)
    with at_the_terminal(with_key=False) as (monitor, operator):
        key_id = key_changes.replace_key(monitor, operator.user, why)
    typer.echo(
        f"The signing key is now {key_id}, in {monitor.keyring.path}. Back it up, give it to any "
        "replica that does not share that file, and send auditors: gslond key show --all"
    )


def stamp() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H%M%SZ")
