"""Format 1: users, tokens, the append-only logs and the public signing keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

# Each table, and the condition under which an insert would collide with one of its rows.
APPEND_ONLY = {
    "entries": "trial = NEW.trial AND seq = NEW.seq",
    "accesses": (
        "trial = NEW.trial AND user_name = NEW.user_name AND seq = NEW.seq "
        "AND first_sight = NEW.first_sight"
    ),
    "signing_keys": "key_id = NEW.key_id",
}


def upgrade() -> None:
    _create_accounts()
    _create_logs()
    op.create_table("probes", _text("filler"))
    if op.get_bind().dialect.name == "sqlite":
        _protect_on_sqlite()
    else:
        _protect_on_postgresql()


def _text(name: str, references: str = "", unique: bool = False) -> sa.Column[str]:
    keys = [sa.ForeignKey(references)] if references else []
    return sa.Column(name, sa.Text, *keys, nullable=False, unique=unique)


def _create_accounts() -> None:
    op.create_table(
        "users",
        _text("name"),
        _text("folded_name", unique=True),
        sa.Column("admin", sa.Boolean, nullable=False),
        _text("created_at"),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "tokens",
        _text("id"),
        _text("hash", unique=True),
        _text("user_name", "users.name"),
        sa.Column("label", sa.Text),
        _text("created_at"),
        sa.Column("expires_at", sa.Text),
        sa.Column("revoked_at", sa.Text),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "sessions",
        _text("hash"),
        _text("token_id", "tokens.id"),
        _text("expires_at"),
        sa.PrimaryKeyConstraint("hash"),
    )


def _create_logs() -> None:
    op.create_table(
        "trials", _text("id"), _text("folded_id", unique=True), sa.PrimaryKeyConstraint("id")
    )
    op.create_table(
        "members",
        _text("user_name", "users.name"),
        _text("trial", "trials.id"),
        _text("role"),
        sa.PrimaryKeyConstraint("user_name", "trial"),
    )
    op.create_table(
        "entries",
        _text("trial"),
        sa.Column("seq", sa.Integer, nullable=False, autoincrement=False),
        _text("hash"),
        _text("at"),
        _text("body"),
        sa.PrimaryKeyConstraint("trial", "seq"),
    )
    op.create_table(
        "accesses",
        sa.Column("id", sa.Integer, primary_key=True),
        _text("trial", "trials.id"),
        _text("user_name"),
        _text("role"),
        _text("at"),
        sa.Column("seq", sa.Integer, nullable=False),
        _text("action"),
        _text("detail"),
        sa.Column("first_sight", sa.Boolean),
        sa.UniqueConstraint("trial", "user_name", "seq", "first_sight"),
    )
    op.create_table(
        "signing_keys",
        sa.Column("number", sa.Integer, primary_key=True),
        _text("key_id", unique=True),
        _text("public_pem"),
        _text("created_at"),
    )


def _protect_on_sqlite() -> None:
    for table, collision in APPEND_ONLY.items():
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for action in ("update", "delete"):
            op.execute(f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} {refuse}")
        # INSERT OR REPLACE deletes a row without firing the delete trigger.
        op.execute(
            f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} "
            f"WHEN EXISTS (SELECT 1 FROM {table} WHERE rowid = NEW.rowid) "
            f"OR EXISTS (SELECT 1 FROM {table} WHERE {collision}) {refuse}"
        )


def _protect_on_postgresql() -> None:
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END $$"
    )
    for table in APPEND_ONLY:
        op.execute(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
