"""Routes for users and their tokens."""

from dataclasses import dataclass

from fastapi import Response

from app.api.common import After, DryRun, UserInPath, a_file, answer, routes, writes
from app.api.evidence import Log
from app.api.guard import Administrator, AnyUser
from app.service import reading
from app.service.evidence import exports
from app.service.people import accounts, invitations
from app.service.people.accounts import IssuedToken, NewToken, NewUser, UserWritten
from app.service.people.directory import Credential, User
from app.service.people.invitations import Invitation, NewInvitation
from app.trial.input.fields import Justification
from app.web import attachment

router = routes("Users")


@dataclass(frozen=True, slots=True)
class Me:
    """`roles` are by trial. `issued_by` names someone else who issued this token, and
    `others_hold` counts the user's further live credentials that came from other people."""

    user: str
    admin: bool
    token_id: str
    roles: dict[str, str | None]
    issued_by: str | None
    others_hold: int


@dataclass(frozen=True, slots=True)
class Users:
    users: list[User]


@dataclass(frozen=True, slots=True)
class Tokens:
    tokens: list[Credential]


@router.get("/me", response_model=Me)
def read_me(call: AnyUser) -> Response:
    """Whose token this is, and their roles."""
    caller = call.caller
    roles = {each.trial_id: each.role for each in reading.in_each_trial(call.monitor, caller)}
    origin = caller.issued_by, caller.others_hold
    return answer(Me(caller.user, caller.admin, caller.token_id, roles, *origin))


@router.post("/me/tokens", status_code=201, response_model=IssuedToken)
def issue_own_token(call: AnyUser, token: NewToken) -> Response:
    """Another token for the caller, which nobody else sees. It ends no later than this one."""
    return answer(accounts.issue_own_token(call.monitor, call.caller, token), stored=True)


@router.post("/invitations", status_code=201, response_model=Invitation)
def invite_user(call: Administrator, wanted: NewInvitation) -> Response:
    """A link that works once, and gives its opener the user's token. For administrators."""
    return answer(invitations.invite(call.monitor, call.caller, wanted), stored=True)


@router.post("/users", status_code=201, response_model=IssuedToken)
def add_user(call: Administrator, user: NewUser) -> Response:
    """Creates a user with a first token. For administrators."""
    return answer(accounts.add_user(call.monitor, call.caller, user), stored=True)


@router.get("/users", response_model=Users)
def list_users(call: Administrator) -> Response:
    """Every user. For administrators."""
    return answer(Users(accounts.list_users(call.monitor, call.caller)))


@router.post("/users/{user}/tokens", status_code=201, response_model=IssuedToken)
def issue_token(call: Administrator, user: UserInPath, token: NewToken) -> Response:
    """Gives a user another token, and tells their trials' access logs. For administrators."""
    return answer(accounts.issue_token(call.monitor, call.caller, user, token), stored=True)


@router.get("/users/{user}/tokens", response_model=Tokens)
def list_tokens(call: AnyUser, user: UserInPath) -> Response:
    """The ids and dates of a user's tokens, for that user or an administrator."""
    return answer(Tokens(accounts.list_tokens(call.monitor, call.caller, user)))


@router.delete("/users/{user}/tokens/{token_id}", status_code=204)
def revoke_token(call: AnyUser, user: UserInPath, token_id: str) -> Response:
    """Ends a token and its browser sessions at once. For its user or an administrator.

    The credentials that were made with it end too, but for the caller's own. The header
    `X-Also-Revoked` lists their ids."""
    ended = accounts.revoke_token(call.monitor, call.caller, user, token_id)
    others = ", ".join(each.id for each in ended if each.id != token_id)
    return Response(status_code=204, headers={"X-Also-Revoked": others} if others else None)


@router.post("/users/{user}/disable", **writes(UserWritten))
def disable_user(
    call: Administrator, user: UserInPath, why: Justification, dry_run: DryRun = False
) -> Response:
    """Ends all of a user's access at once. For administrators."""
    return _switched(call, user, "disabled", why, dry_run)


@router.post("/users/{user}/enable", **writes(UserWritten))
def enable_user(
    call: Administrator, user: UserInPath, why: Justification, dry_run: DryRun = False
) -> Response:
    """Gives a disabled user their credentials and roles back. For administrators."""
    return _switched(call, user, "enabled", why, dry_run)


@router.post("/users/{user}/promote", **writes(UserWritten))
def promote_user(
    call: Administrator, user: UserInPath, why: Justification, dry_run: DryRun = False
) -> Response:
    """Makes a user an administrator. For administrators."""
    return _switched(call, user, "promoted", why, dry_run)


@router.post("/users/{user}/demote", **writes(UserWritten))
def demote_user(
    call: Administrator, user: UserInPath, why: Justification, dry_run: DryRun = False
) -> Response:
    """Makes another administrator a plain user. For administrators."""
    return _switched(call, user, "demoted", why, dry_run)


def _switched(
    call: Administrator, user: str, to: accounts.Switch, why: Justification, dry_run: bool
) -> Response:
    done, stored = accounts.switch(call.monitor, call.caller, user, to, why.reason, dry_run)
    return answer(done, stored=stored)


@router.get("/admin-log", response_model=Log)
def read_administration_log(call: Administrator, after: After = 0) -> Response:
    """The hash-chained log of users, tokens, sign-ins and keys. Grants are in the trials' logs."""
    return answer(Log(accounts.administration_log(call.monitor, call.caller, after)))


@router.get("/admin-log/export", **a_file(exports.MEDIA_TYPES["jsonl"]))
def export_administration_log(call: Administrator) -> Response:
    """That log as signed JSONL, which `gslond verify` checks."""
    return attachment(exports.export_administration_log(call.monitor, call.caller))
