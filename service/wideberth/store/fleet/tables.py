"""The table of revision 0004."""

import sqlalchemy as sa

from wideberth.store.columns import ForeignText
from wideberth.store.columns import metadata

# What goes with the fleet but makes no version of it. The last of each kind is in force.
supplements = sa.Table(
    "supplements",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", ForeignText, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
    sa.Column("since", sa.DateTime(timezone=True), nullable=False),
    sa.Index(None, "kind", "id"),
)
