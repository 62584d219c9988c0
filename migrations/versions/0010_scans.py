"""The catalogue, and the scans of the fleet against it."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0010"
down_revision = "0009"

_TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "catalogs",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("objects", sa.Integer, nullable=False),
        sa.Column("median_epoch", _TIME, nullable=False),
        sa.Column("received_at", _TIME, nullable=False),
    )
    op.create_table(
        "scans",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("basis", sa.Text, nullable=False),
        sa.Column("started_at", _TIME, nullable=False),
        sa.Column("stop", _TIME, nullable=False),
        sa.Column("distance_m", sa.Double, nullable=False),
        sa.Column("finished_at", _TIME),
    )
    op.create_table(
        "scan_windows",
        _scan_id(),
        sa.Column("start", _TIME, primary_key=True),
        sa.Column("stop", _TIME, nullable=False),
        sa.Column("gaps", ARRAY(sa.Text)),
        sa.Column("catalog", sa.JSON),
    )
    op.create_table(
        "approaches",
        _scan_id(),
        sa.Column("place", sa.BigInteger, primary_key=True),
        sa.Column("tca", _TIME, nullable=False),
        sa.Column("satellite", sa.BigInteger, nullable=False),
        sa.Column("other", sa.BigInteger, nullable=False),
        sa.Column("pair", sa.Text, nullable=False),
        sa.Column("miss_distance_m", sa.Double, nullable=False),
        sa.Column("slow", sa.Boolean, nullable=False),
        sa.Column("result", sa.JSON, nullable=False),
    )


def _scan_id() -> sa.Column[int]:
    scan = sa.ForeignKey("scans.id", ondelete="CASCADE")
    return sa.Column("scan_id", sa.BigInteger, scan, primary_key=True)
