"""The uploads that the service must read again, since it now makes more of some messages."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "stale_uploads",
        sa.Column("sha256", sa.LargeBinary, sa.ForeignKey("uploads.sha256"), primary_key=True),
        sa.Column("last_tca", sa.DateTime(timezone=True), nullable=False, index=True),
    )
    op.execute("INSERT INTO stale_uploads SELECT upload_sha256, max(tca) FROM messages GROUP BY 1")
