"""`gslond user` and `gslond token`. A new token is all that goes to standard output."""

from typing import Annotated

import typer

user = typer.Typer(help="Invite, add, list and disable users.", no_args_is_help=True)
token = typer.Typer(help="Issue, list and revoke tokens.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="The user's name.")]
Label = Annotated[str | None, typer.Option(help="What the token is for.")]
Why = Annotated[str, typer.Option(help="It enters the logs.")]
Expiry = Annotated[str | None, typer.Option(help="When it ends: 2027-03-01, or an ISO 8601 time.")]


@user.command("add")
def add_user(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="May manage users and grants.")] = False,
    label: Label = None,
    expires_at: Expiry = None,
) -> None:
    """Create a user, and print their token."""
    from app.cli.operator import at_the_terminal
    from app.service.people import accounts
    from app.trial.input.validation import parse

    fields = {"name": name, "admin": admin, "label": label, "expires_at": expires_at}
    wanted = parse(accounts.NewUser, fields)
    with at_the_terminal(may_create=True) as acting:
        typer.echo(accounts.add_user(*acting, wanted).token)


@user.command("invite")
def invite_user(
    name: Name,
    admin: Annotated[bool, typer.Option("--admin", help="May manage users and grants.")] = False,
    days: Annotated[int, typer.Option(help="For how long the link works.")] = 7,
) -> None:
    """Print the path of a link that works once, and gives its opener the user's token."""
    from app.cli.operator import at_the_terminal
    from app.service.people import invitations
    from app.trial.input.validation import parse

    wanted = parse(invitations.NewInvitation, {"name": name, "admin": admin, "days": days})
    with at_the_terminal() as acting:
        typer.echo(invitations.invite(*acting, wanted).path)


@user.command("disable")
def disable_user(name: Name, reason: Why) -> None:
    """End all of a user's access at once."""
    _set_disabled(name, True, reason)


@user.command("enable")
def enable_user(name: Name, reason: Why) -> None:
    """Give a disabled user their credentials and roles back."""
    _set_disabled(name, False, reason)


def _set_disabled(name: str, disabled: bool, reason: str) -> None:
    from app.cli.operator import at_the_terminal, read_reason
    from app.service.people import accounts

    why = read_reason(reason)
    with at_the_terminal() as acting:
        done, _ = accounts.set_disabled(*acting, name, disabled, why.reason)
    typer.echo(f"The user {done.user} is {'disabled' if disabled else 'enabled'}.")
    for warning in done.warnings:
        typer.echo(f"Warning: {warning}", err=True)


@user.command("list")
def list_users() -> None:
    """List the users."""
    from app.cli.operator import at_the_terminal
    from app.service.people import accounts

    with at_the_terminal() as acting:
        for each in accounts.list_users(*acting):
            columns = [each.name, "administrator" if each.admin else "user", each.created_at]
            if each.disabled:
                columns.append("disabled")
            typer.echo("\t".join(columns))


@token.command("add")
def add_token(name: Name, label: Label = None, expires_at: Expiry = None) -> None:
    """Give a user another token, and print it."""
    from app.cli.operator import at_the_terminal
    from app.service.people import accounts
    from app.trial.input.validation import parse

    wanted = parse(accounts.NewToken, {"label": label, "expires_at": expires_at})
    with at_the_terminal() as acting:
        typer.echo(accounts.issue_token(*acting, name, wanted).token)


@token.command("list")
def list_tokens(name: Name) -> None:
    """List a user's tokens by id."""
    from app.cli.operator import at_the_terminal
    from app.service.people import accounts

    with at_the_terminal() as acting:
        for each in accounts.list_tokens(*acting, name):
            end = (
                f"revoked {each.revoked_at}"
                if each.revoked_at
                else f"expires {each.expires_at or 'never'}"
            )
            typer.echo(
                f"{each.id}\tcreated {each.created_at}\t{end}\t{each.label or ''}\t{each.origin}"
            )


@token.command("revoke")
def revoke_token(
    name: Name, token_id: Annotated[str, typer.Argument(help="From gslond token list.")]
) -> None:
    """End a token, and its browser sessions, at once."""
    from app.cli.operator import at_the_terminal
    from app.service.people import accounts

    with at_the_terminal() as acting:
        accounts.revoke_token(*acting, name, token_id)
    typer.echo(f"Revoked token {token_id}.")
