"""A feed's urgent reads, its stop, and a pause of uploads apart from that of reads."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

# Reads and uploads shared one pause. That of a throttle is short, and holds for both. A long one
# holds for reads only if a read was itself turned away, which left its cause.
_LIFT_BAR_OF_AN_UPLOAD = """
    UPDATE feeds SET barred_until = NULL
    WHERE name = 'space_track' AND barred_until > now() + interval '15 minutes'
      AND NOT (failures > 0 AND coalesce(last_error, '') ~ 'login is refused|away with status')
"""


def upgrade() -> None:
    op.add_column("feeds", sa.Column("urgent_due_at", sa.DateTime(timezone=True)))
    op.add_column("feeds", sa.Column("uploads_barred_until", sa.DateTime(timezone=True)))
    op.add_column(
        "feeds", sa.Column("stopped", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.execute("UPDATE feeds SET uploads_barred_until = barred_until")
    op.execute(_LIFT_BAR_OF_AN_UPLOAD)
