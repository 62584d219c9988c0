"""What keeps a large fleet's costs flat: each event's share of a risk, and orbits as read."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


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
