"""What each event adds to a satellite's risk, so that one can be judged without the others."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.alter_column("proposal_events", "figures", nullable=True)
    op.add_column("proposal_events", sa.Column("pc_before", sa.Double))
    op.add_column("proposal_events", sa.Column("pc_after", sa.Double))
    op.add_column("reviews", sa.Column("pc", sa.Double))
