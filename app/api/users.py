"""Routes for users and their tokens."""

from dataclasses import dataclass

from fastapi import Response

from app.api.common import After, UserInPath, answer, routes
from app.api.evidence import Log
from app.api.guard import Administrator, AnyUser
from app.service import accounts, reading
from app.service.accounts import IssuedToken, NewToken, NewUser
from app.storage.accounts import Token, User

router = routes("Users")


@dataclass(frozen=True, slots=True)
class Me:
    """`roles` are by trial."""

    user: str
    admin: bool
    token_id: str
    roles: dict[str, str | None]


@dataclass(frozen=True, slots=True)
class Users:
    users: list[User]


@dataclass(frozen=True, slots=True)
class Tokens:
    tokens: list[Token]


@router.get("/me", response_model=Me)
def read_me(call: AnyUser) -> Response:
    """Whose token this is, and their roles."""
    caller = call.caller
    roles = {each.trial_id: each.role for each in reading.in_each_trial(call.monitor, caller)}
    return answer(Me(caller.user, caller.admin, caller.token_id, roles))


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
    """Gives a user another token. For administrators."""
    return answer(accounts.issue_token(call.monitor, call.caller, user, token), stored=True)


@router.get("/users/{user}/tokens", response_model=Tokens)
def list_tokens(call: AnyUser, user: UserInPath) -> Response:
    """The ids and dates of a user's tokens, for that user or an administrator."""
    return answer(Tokens(accounts.list_tokens(call.monitor, call.caller, user)))


@router.delete("/users/{user}/tokens/{token_id}", status_code=204)
def revoke_token(call: AnyUser, user: UserInPath, token_id: str) -> None:
    """Ends a token and its browser sessions at once. For its user or an administrator."""
    accounts.revoke_token(call.monitor, call.caller, user, token_id)


@router.get("/admin-log", response_model=Log)
def read_administration_log(call: Administrator, after: After = 0) -> Response:
    """The hash-chained log of users, tokens and keys. Grants are in each trial's own logs."""
    return answer(Log(accounts.administration_log(call.monitor, call.caller, after)))
