"""Signed heads for every log, and the credential behind each access.

The logs that exist are checked and signed at the next start, which has the key.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "heads",
        sa.Column("log", sa.Text, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("signature", sa.Text, nullable=False),
    )
    op.add_column("accesses", sa.Column("credential", sa.Text))
    op.add_column("accesses", sa.Column("entry", sa.Integer))
    op.drop_table("sessions")
    op.create_table(
        "sessions",
        sa.Column("hash", sa.Text, primary_key=True),
        sa.Column("expires_at", sa.Text, nullable=False),
    )
