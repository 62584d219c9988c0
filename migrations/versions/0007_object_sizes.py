"""The size table that a version of the fleet names."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    file = sa.ForeignKey("fleet_files.sha256")
    op.add_column("fleets", sa.Column("sizes_sha256", sa.LargeBinary, file))
