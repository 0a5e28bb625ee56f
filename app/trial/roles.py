"""Who may do what. What the trial's state allows is a separate question."""

from enum import Enum
from typing import Literal

Role = Literal["statistician", "dmc", "auditor", "observer"]
# In the log, for a grant made by an administrator and for a key replaced by the operator.
Capacity = Literal[Role, "administrator", "operator"]


class Permission(Enum):
    READ_OPEN = "read the design and the released outcomes"
    READ_CLOSED = "read closed data"
    OVERRULE = "overrule futility"
    RECORD = "change the trial's record"
    GRANT = "grant or revoke roles"
    REPLACE_KEY = "replace the signing key"


_READING = {Permission.READ_OPEN, Permission.READ_CLOSED}
_ALLOWED: dict[str, set[Permission]] = {
    "statistician": {*_READING, Permission.OVERRULE, Permission.RECORD, Permission.GRANT},
    "dmc": {*_READING, Permission.OVERRULE},
    "auditor": _READING,
    "observer": {Permission.READ_OPEN},
    "administrator": {Permission.GRANT},
    "operator": {Permission.REPLACE_KEY},
}


def may(capacity: str | None, permission: Permission) -> bool:
    return permission in _ALLOWED.get(capacity or "", ())
