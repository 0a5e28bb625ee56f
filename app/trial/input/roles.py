"""Who may do what. What the trial's state allows is a separate question."""

from enum import Enum
from typing import Literal

Role = Literal["statistician", "dmc", "auditor", "observer"]
# In the log, for a grant made by an administrator and for what the operator does.
Capacity = Literal[Role, "administrator", "operator"]


class Permission(Enum):
    READ_OPEN = "read the design and the released outcomes"
    READ_CLOSED = "read closed data"
    OVERRULE = "overrule futility"
    MEET = "record the committee's meetings"
    RELEASE_LETTER = "release the committee's letters"
    RECORD = "change the trial's record"
    GRANT = "grant or revoke roles"
    REPLACE_KEY = "replace the signing key, or restore a backup"


_READING = {Permission.READ_OPEN, Permission.READ_CLOSED}
_UNBLINDED_ACTING = {*_READING, Permission.OVERRULE, Permission.RELEASE_LETTER}
_ALLOWED: dict[str, set[Permission]] = {
    "statistician": {*_UNBLINDED_ACTING, Permission.RECORD, Permission.GRANT},
    "dmc": {*_UNBLINDED_ACTING, Permission.MEET},
    "auditor": _READING,
    "observer": {Permission.READ_OPEN},
    "administrator": {Permission.GRANT},
    "operator": {Permission.REPLACE_KEY},
}


def may(capacity: str | None, permission: Permission) -> bool:
    return permission in _ALLOWED.get(capacity or "", ())
