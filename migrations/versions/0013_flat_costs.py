"""What keeps a large fleet's costs flat, and what shows a full disk or a stepped clock."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_TIME = sa.DateTime(timezone=True)
_GUARD = "SELECT pg_get_functiondef(CAST('proposals_guard' AS regproc))"
_ENDING = "('approved', 'executed')"


def upgrade() -> None:
    op.alter_column("proposal_events", "figures", nullable=True)
    op.add_column("proposal_events", sa.Column("pc_before", sa.Double))
    op.add_column("proposal_events", sa.Column("pc_after", sa.Double))
    op.add_column("reviews", sa.Column("pc", sa.Double))
    op.alter_column("fleet_files", "content", nullable=True)
    op.add_column("profiles", sa.Column("has_burns_entered", sa.Boolean))
    op.create_table(
        "orbit_copies",
        sa.Column("sha256", sa.LargeBinary, sa.ForeignKey("fleet_files.sha256"), primary_key=True),
        sa.Column("software_version", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.execute("ALTER TABLE orbit_copies ALTER content SET STORAGE EXTERNAL")  # it packs badly
    op.add_column("outbox", sa.Column("event_id", sa.BigInteger))
    op.create_table(
        "clock",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("seen_at", _TIME, nullable=False),
        sa.Column("stepped_at", _TIME),
    )
    op.create_table("write_probe", sa.Column("number", sa.Integer), prefixes=["UNLOGGED"])
    # A plan that a wrong clock has ended must be able to stand again.
    connection = op.get_bind()
    guard = connection.scalar(sa.text(_GUARD))
    connection.exec_driver_sql(guard.replace(_ENDING, f"{_ENDING}, ('executed', 'approved')"))
