"""The tables of the schedule."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.results.plan import BurnResult, SailResult
from wideberth.schedule import BurnKind, BurnState, Freedom
from wideberth.store.columns import TIME, AsJson, EscapedText, id_column, metadata, required

_KIND = sa.Enum(BurnKind, name="burn_kind", values_callable=lambda e: [*map(str, e)])
_STATE = sa.Enum(BurnState, name="burn_state", values_callable=lambda e: [*map(str, e)])

# A proposal's burns come here when it is approved. The audit trail has each change of state.
burns = sa.Table(
    "burns",
    metadata,
    id_column(),
    required("satellite", EscapedText),
    required("name", EscapedText),
    required("kind", _KIND),
    required("state", _STATE),
    sa.Column("proposal_id", sa.ForeignKey("proposals.id"), index=True),
    required("starts_at", TIME),
    required("ends_at", TIME),
    sa.Column("burn", AsJson(BurnResult)),
    sa.Column("sail", AsJson(SailResult)),
    required("freedom", AsJson(Freedom), server_default="{}"),
    sa.Column("recorded_by", EscapedText),
    sa.Column("recorded_at", TIME),
    sa.Column("stated_at", TIME),
    sa.Column("dispute", EscapedText),
    required("on_board", sa.Boolean, server_default=sa.false()),
    required("has_ended", sa.Boolean, server_default=sa.false()),  # and the planner has been told
    sa.Index(None, "satellite", "ends_at"),
    sa.Index(
        "burns_in_doubt", "ends_at", postgresql_where=sa.text("on_board OR dispute IS NOT NULL")
    ),
    sa.CheckConstraint(
        "(kind = 'routine') = (proposal_id IS NULL)", name="routine_has_no_proposal"
    ),
    sa.CheckConstraint("state = 'cancelled' OR NOT on_board", name="on_board_is_cancelled"),
)
# The burn has been flown or will be, as far as the record goes.
BURN_STANDS = burns.c.state.not_in((BurnState.NOT_FLOWN, BurnState.CANCELLED))

# An ephemeris that version 0.2 or earlier made has no row.
publications = sa.Table(
    "publications",
    metadata,
    sa.Column("satellite", EscapedText, primary_key=True),
    sa.Column("label", sa.Text, primary_key=True),
    required("created", TIME),
    required("burns", ARRAY(sa.Text)),  # their keys
)
