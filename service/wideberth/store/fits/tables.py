"""The tables of fixes and fits. A fitted orbit itself is stored as an uploaded one is."""

import sqlalchemy as sa

from wideberth.results.fit_status import FileState, FitFailureResult
from wideberth.results.orbit_check import PredictionResult, RealismResult
from wideberth.results.orbit_fit import FittedBurnResult, OrbitFitResult, ResidualsResult
from wideberth.store.columns import (
    TIME,
    AsJson,
    Compressed,
    EscapedText,
    id_column,
    metadata,
    required,
)

_STATE = sa.Enum(FileState, name="fix_file_state", values_callable=lambda e: [*map(str, e)])

fix_files = sa.Table(
    "fix_files",
    metadata,
    id_column(),
    required("catalog_number", sa.Integer),
    required("sha256", sa.LargeBinary),
    required("layout", sa.JSON),  # the profile's when it came, with the sender's options over it
    required("name", EscapedText),
    required("content", Compressed),
    required("sender", EscapedText),
    required("received_at", TIME),
    required("first_fix", TIME),
    required("last_fix", TIME),
    required("fixes", sa.Integer),
    required("state", _STATE),
    sa.Column("code", sa.Text),
    sa.Column("cause", EscapedText),
    sa.Column("fit", AsJson(OrbitFitResult)),
    sa.Index(None, "catalog_number", "sha256"),
)

# Only a satellite's newest fit is kept. The audit trail has the figures of each.
orbit_fits = sa.Table(
    "orbit_fits",
    metadata,
    sa.Column("catalog_number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("result", AsJson(OrbitFitResult)),
    sa.Column("residuals", AsJson(ResidualsResult)),
    sa.Column("fitted_at", TIME),
    sa.Column("last_fix", TIME),
    sa.Column("basis", sa.Text),  # a digest of the profile and the burns that it was made with
    required("is_stale", sa.Boolean, server_default=sa.false()),
    required("is_failing", sa.Boolean, server_default=sa.false()),
    sa.Column("failure", AsJson(FitFailureResult)),
)

# What the fixes show of each burn. One that nobody declared has no `burn_id`.
fitted_burns = sa.Table(
    "fitted_burns",
    metadata,
    id_column(),
    required("catalog_number", sa.Integer, index=True),
    sa.Column("burn_id", sa.ForeignKey("burns.id"), unique=True),
    required("epoch", TIME),
    required("result", AsJson(FittedBurnResult)),
    required("has_disputed", sa.Boolean, server_default=sa.false()),
)

predictions = sa.Table(
    "predictions",
    metadata,
    sa.Column("catalog_number", sa.Integer, primary_key=True),
    sa.Column("origin", TIME, primary_key=True),
    required("result", AsJson(PredictionResult)),
)

orbit_checks = sa.Table(
    "orbit_checks",
    metadata,
    sa.Column("catalog_number", sa.Integer, primary_key=True, autoincrement=False),
    required("realism", AsJson(RealismResult)),
    required("is_too_small", sa.Boolean),
)
