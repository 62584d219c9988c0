"""GNSS fixes, the orbits fitted to them, and how past predictions fared."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_TIME = sa.DateTime(timezone=True)
_STATES = ("waiting", "fitted", "too_few", "conflicting", "late", "refused", "replaced")


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())


def upgrade() -> None:
    op.add_column("fleet_files", _flag("is_rough"))
    op.add_column("profiles", _flag("orbit_is_fitted"))
    op.add_column(
        "profiles", sa.Column("edited_fleet_id", sa.BigInteger, sa.ForeignKey("fleets.id"))
    )
    op.create_table(
        "fix_files",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("catalog_number", sa.Integer, nullable=False),
        sa.Column("sha256", sa.LargeBinary, nullable=False),
        sa.Column("layout", sa.JSON, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
        sa.Column("sender", sa.Text, nullable=False),
        sa.Column("received_at", _TIME, nullable=False),
        sa.Column("first_fix", _TIME, nullable=False),
        sa.Column("last_fix", _TIME, nullable=False),
        sa.Column("fixes", sa.Integer, nullable=False),
        sa.Column("state", sa.Enum(*_STATES, name="fix_file_state"), nullable=False),
        sa.Column("code", sa.Text),
        sa.Column("cause", sa.Text),
        sa.Column("fit", sa.JSON),
        sa.Index("fix_files_catalog_number_idx", "catalog_number", "sha256"),
    )
    op.create_table(
        "orbit_fits",
        sa.Column("catalog_number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("result", sa.JSON),
        sa.Column("residuals", sa.JSON),
        sa.Column("fitted_at", _TIME),
        sa.Column("last_fix", _TIME),
        sa.Column("basis", sa.Text),
        _flag("is_stale"),
        _flag("is_failing"),
        sa.Column("failure", sa.JSON),
    )
    op.create_table(
        "fitted_burns",
        sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
        sa.Column("catalog_number", sa.Integer, nullable=False),
        sa.Column("burn_id", sa.BigInteger, sa.ForeignKey("burns.id"), unique=True),
        sa.Column("epoch", _TIME, nullable=False),
        sa.Column("result", sa.JSON, nullable=False),
        _flag("has_disputed"),
        sa.Index("fitted_burns_catalog_number_idx", "catalog_number"),
    )
    op.create_table(
        "predictions",
        sa.Column("catalog_number", sa.Integer, primary_key=True),
        sa.Column("origin", _TIME, primary_key=True),
        sa.Column("result", sa.JSON, nullable=False),
    )
    op.create_table(
        "orbit_checks",
        sa.Column("catalog_number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("realism", sa.JSON, nullable=False),
        sa.Column("is_too_small", sa.Boolean, nullable=False),
    )
