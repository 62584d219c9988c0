"""The tables of the catalogue and its scans. Only the newest of each is kept."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from wideberth.results.scan import ApproachResult, CatalogResult
from wideberth.store.columns import (
    TIME,
    AsJson,
    Compressed,
    EscapedText,
    id_column,
    metadata,
    required,
)

catalogs = sa.Table(
    "catalogs",
    metadata,
    id_column(),
    required("source", EscapedText),
    required("content", Compressed),  # the file as it came
    required("objects", sa.Integer),
    required("median_epoch", TIME),
    required("received_at", TIME),
)

scans = sa.Table(
    "scans",
    metadata,
    id_column(),
    required("basis", sa.Text),  # its inputs: when they change, a new scan is due
    required("started_at", TIME),
    required("stop", TIME),
    required("distance_m", sa.Double),
    sa.Column("finished_at", TIME),
)

scan_windows = sa.Table(
    "scan_windows",
    metadata,
    sa.Column("scan_id", sa.ForeignKey("scans.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("start", TIME, primary_key=True),
    required("stop", TIME),
    sa.Column("gaps", ARRAY(EscapedText)),  # what could not be scanned; null until it is done
    sa.Column("catalog", AsJson(CatalogResult)),
)

approaches = sa.Table(
    "approaches",
    metadata,
    sa.Column("scan_id", sa.ForeignKey("scans.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("place", sa.BigInteger, primary_key=True),  # it rises with TCA, in every scan alike
    required("tca", TIME),
    required("satellite", sa.BigInteger),
    required("other", sa.BigInteger),
    required("pair", sa.Text),  # as an event's
    required("miss_distance_m", sa.Double),
    required("slow", sa.Boolean),
    required("result", AsJson(ApproachResult)),
)
