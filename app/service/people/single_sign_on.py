"""Users are bound to an issuer and a subject. No name or e-mail address ever finds a user."""

import json
import re
import secrets
from itertools import count

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG
from app.errors import Conflict, Unauthenticated
from app.service.access import Caller, holder_of
from app.service.evidence import admin_log
from app.service.monitor import Monitor
from app.service.people import accounts, sessions
from app.service.people.directory import Credential, Directory, fingerprint
from app.service.people.provider import Identity
from app.service.settings import Settings
from app.trial.input.fields import normal_form

_UNFIT_FOR_A_NAME = re.compile(r"[^\w@.+ -]+")


def sign_in(monitor: Monitor, identity: Identity) -> str:
    """Someone new becomes a user with no role, unless the server takes known users only."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        directory = monitor.directories.current(connection)
        if _bound(directory, identity) is None:
            if monitor.settings.oidc_known_users_only:
                raise Unauthenticated(
                    "You are not known here. Ask an administrator for an invitation, and then link "
                    "this account on the page that has your tokens."
                )
            _check_domain(monitor.settings, identity)
            name = _free_name(directory, identity.name)
            accounts.create_user(monitor, connection, name, name, admin=False)
            _bind(monitor, connection, name, identity, parent=None)
            directory = monitor.directories.current(connection)
    credential = _bound(directory, identity)
    assert credential is not None
    return sessions.begin(monitor, holder_of(directory, credential), "single sign-on")


def link(monitor: Monitor, caller: Caller, identity: Identity) -> None:
    """Links the provider's account to a user who has signed in by other means."""
    with monitor.database.writing(ADMIN_LOG) as connection:
        bound = _bound(monitor.directories.current(connection), identity)
        if not (bound and bound.is_live):
            _bind(monitor, connection, caller.user, identity, caller.token_id)
        elif bound.user != caller.user:
            raise Conflict(
                f"That account is linked to the user {bound.user!r}. Sign in with it, revoke the "
                "link on the page that has your tokens, and then link it here.",
                "name_taken",
            )


def open_door_warning(settings: Settings) -> str | None:
    if not settings.oidc_issuer or settings.oidc_domains or settings.oidc_known_users_only:
        return None
    return (
        "Anyone whom the identity provider knows can sign in and register trials; with a public "
        "provider, that is everyone. Set GSLOND_OIDC_DOMAINS to your own domains, or "
        "GSLOND_OIDC_KNOWN_USERS_ONLY to true."
    )


def _check_domain(settings: Settings, identity: Identity) -> None:
    domain = (identity.email or "").rpartition("@")[2]
    if settings.oidc_domains and not (
        domain.isascii() and domain.lower() in settings.oidc_domains.split(",")
    ):
        raise Unauthenticated(
            "Your account has no verified address in a domain that this server takes. Ask an "
            "administrator for an invitation, and then link it on the page that has your tokens."
        )


def _key(identity: Identity) -> str:
    return json.dumps([identity.issuer, identity.subject])


def _bound(directory: Directory, identity: Identity) -> Credential | None:
    return directory.by_secret(_key(identity), "single sign-on")


def _bind(
    monitor: Monitor, connection: Connection, user: str, identity: Identity, parent: str | None
) -> None:
    details = {"user": user, "id": secrets.token_hex(6), "label": identity.label[:128]}
    details |= {"issuer": identity.issuer, "subject": identity.subject}
    details["fingerprint"] = fingerprint(_key(identity))
    admin_log.append(monitor, connection, user, "identity.bound.v1", parent=parent, **details)


def _free_name(directory: Directory, wanted: str) -> str:
    plain = normal_form(_UNFIT_FOR_A_NAME.sub("-", wanted)[:100].strip(" .")) or "user"
    names = (plain if number == 1 else f"{plain} ({number})" for number in count(1))
    return next(name for name in names if name != "server" and not directory.user_like(name))
