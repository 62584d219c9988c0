"""The table of browsers that are signed in, and the index behind the front page."""

import sqlalchemy as sa

from wideberth.store.columns import metadata
from wideberth.store.columns import reviews

# No foreign key: a token that is replaced leaves its sign-ins pointing at nothing, as it should.
sign_ins = sa.Table(
    "sign_ins",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    sa.Column("token_sha256", sa.LargeBinary, nullable=False),
    sa.Column("expires_at", sa.DateTime(timezone=True), nullable=False),
)

# The planner's findings that call for a person. A query must repeat this to use the index.
PRESSING = "findings::text ~ 'approved_plan_unsafe|approved_plan_needless|no_maneuver_possible'"
sa.Index("pressing_reviews", reviews.c.event_id, postgresql_where=sa.text(PRESSING))
