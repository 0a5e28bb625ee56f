"""The schema as it is today; migrations/ builds it. Times are UTC text, which sorts."""

from sqlalchemy import (
    Boolean,
    Column,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

metadata = MetaData()

# People and their credentials come from the administration log. This is for `members` to refer to.
users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("folded_name", Text, nullable=False, unique=True),
    Column("admin", Boolean, nullable=False),
    Column("created_at", Text, nullable=False),
)
# Those of release 1.0.0, which are read once, when its logs are signed.
tokens = Table(
    "tokens",
    metadata,
    Column("id", Text, primary_key=True),
    Column("hash", Text, nullable=False, unique=True),
    Column("user_name", Text, ForeignKey("users.name"), nullable=False),
    Column("label", Text),
    Column("created_at", Text, nullable=False),
    Column("expires_at", Text),
    Column("revoked_before_signing", Text),
)
sessions = Table(
    "sessions",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("expires_at", Text, nullable=False),
)
trials = Table(
    "trials",
    metadata,
    Column("id", Text, primary_key=True),
    Column("folded_id", Text, nullable=False, unique=True),
)
# An index for finding a user's trials. The role that counts is in the trial's signed head.
members = Table(
    "members",
    metadata,
    Column("user_name", Text, ForeignKey("users.name"), primary_key=True),
    Column("trial", Text, ForeignKey("trials.id"), primary_key=True),
    Column("role", Text, nullable=False),
)
# `body` is the hashed text itself: PostgreSQL's jsonb would respell its numbers.
entries = Table(
    "entries",
    metadata,
    Column("trial", Text, primary_key=True),
    Column("seq", Integer, primary_key=True, autoincrement=False),
    Column("hash", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("body", Text, nullable=False),
)
# Each log's last entry, and a trial's members, signed in the transaction that wrote that entry.
heads = Table(
    "heads",
    metadata,
    Column("log", Text, primary_key=True),
    Column("body", Text, nullable=False),
    Column("signature", Text, nullable=False),
)
# An index of the access logs; `entry` is a record's seq in its log.
# `first_sight` is true or null, and nulls are distinct: only first sights are unique.
accesses = Table(
    "accesses",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("trial", Text, ForeignKey("trials.id"), nullable=False),
    Column("user_name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("at", Text, nullable=False),
    Column("seq", Integer, nullable=False),
    Column("action", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Column("first_sight", Boolean),
    Column("credential", Text),
    Column("entry", Integer),
    UniqueConstraint("trial", "user_name", "seq", "first_sight"),
)
# Public halves only. The highest number is the key in use.
signing_keys = Table(
    "signing_keys",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("key_id", Text, nullable=False, unique=True),
    Column("public_pem", Text, nullable=False),
    Column("created_at", Text, nullable=False),
)
probes = Table("probes", metadata, Column("filler", Text, nullable=False))
# On PostgreSQL, each server changes its row for as long as it runs.
running_servers = Table(
    "running_servers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("beat", Text, nullable=False),
)
