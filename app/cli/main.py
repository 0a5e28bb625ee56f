"""The `gslond` command. Each command imports what it needs when it runs, so help is instant."""

import io
import os
import sys
from typing import Annotated

import typer

from app import __version__
from app.cli import maintenance, safekeeping, users
from app.cli.design import design
from app.cli.serve import serve
from app.cli.simulate import simulate
from app.cli.verify import verify
from app.errors import Refusal, Unavailable

# A rich traceback would print local variables, and those hold results.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    serve,
    verify,
    design,
    simulate,
    safekeeping.backup,
    safekeeping.restore,
    safekeeping.check,
    safekeeping.adopt,
    safekeeping.copy,
    maintenance.migrate,
    maintenance.qualify,
):
    app.command()(command)
app.add_typer(users.user, name="user")
app.add_typer(users.token, name="token")
app.add_typer(maintenance.key, name="key")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"gslond-monitor {__version__}")
        raise typer.Exit


@app.callback()
def gslond(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """The system of record for efficacy decisions in platform trials.

    Settings: GSLOND_DATA_DIR, GSLOND_DATABASE_URL, GSLOND_SIGNING_KEY_FILE.
    """


def main() -> None:
    # The matrices here are small, and BLAS threads would only fight the workers for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A legacy console, or a pipe on Windows, has a code page, which may lack a name's letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="gslond")
    except Unavailable as refusal:
        sys.exit(f"Error: {refusal.cause or refusal.detail}")
    except Refusal as refusal:
        typer.echo(f"Error: {refusal.in_full}", err=True)
        sys.exit(2)
    except OSError as error:
        sys.exit(f"Error: {error.filename or 'a file'} cannot be used: {error.strerror or error}.")
