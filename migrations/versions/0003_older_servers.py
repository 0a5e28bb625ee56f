"""Only a server that knows the schema may write, and running servers make themselves known.

The triggers hold what a writer declares to `alembic_version`, so they serve every later revision.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

# Every write adds to one of these.
FENCED = ("entries", "accesses", "sessions", "probes")
REFUSAL = "its schema is newer than this server; stop the server, and upgrade it"


def upgrade() -> None:
    # Going back with release 1.1.0's restore leaves this table, and the function, behind.
    op.create_table(
        "running_servers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("beat", sa.Text, nullable=False),
        if_not_exists=True,
    )
    # Release 1.0.0 lets people in by this column, and would miss every later revocation.
    op.execute("ALTER TABLE tokens RENAME COLUMN revoked_at TO revoked_before_signing")
    if op.get_bind().dialect.name == "sqlite":
        _fence_on_sqlite()
    else:
        _fence_on_postgresql()


def _fence_on_sqlite() -> None:
    for table in FENCED:
        op.execute(
            f"CREATE TRIGGER {table}_no_older_server BEFORE INSERT ON {table} "
            "WHEN gslond_schema() < (SELECT version_num FROM alembic_version) "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        )


def _fence_on_postgresql() -> None:
    op.execute(
        "CREATE OR REPLACE FUNCTION refuse_older_server() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN IF coalesce(current_setting('gslond.schema', true), '') "
        "< (SELECT version_num FROM alembic_version) "
        f"THEN RAISE EXCEPTION '{REFUSAL}'; END IF; RETURN NULL; END $$"
    )
    for table in FENCED:
        op.execute(
            f"CREATE TRIGGER {table}_no_older_server BEFORE INSERT ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_older_server()"
        )
