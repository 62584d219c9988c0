"""What a scan of the catalogue finds."""

from wideberth.model import Time, model

CLOSE_M = 1e3  # an element set is good to about this while it is fresh


@model
class ScannedObjectResult:
    """One of an approach's two objects, and the orbit that it was scanned on."""

    catalog_number: int | None
    """In the US catalogue. Null for an ephemeris that does not say whose it is"""
    name: str
    """As in the catalogue or the ephemeris"""
    element_set_epoch: Time | None
    """Null for an ephemeris"""
    ephemeris: str | None
    """Its source. Null for an element set"""


@model
class ApproachResult:
    """A minimum of the range between two objects. It is no conjunction message: it has no Pc."""

    primary: ScannedObjectResult
    """The one that was asked for; of two alike, the lower number"""
    secondary: ScannedObjectResult
    """The other"""
    tca: Time
    """The time of closest approach"""
    miss_distance_m: float
    """In m"""
    relative_speed_m_s: float
    """In m/s"""
    slow: bool
    """Whether they move slowly together. A stay of an orbit or more gets one line, the closest"""
    relative_position_rtn_m: list[float]
    """The secondary from the primary: radial, in-track and cross-track, in m"""
    primary_age_days: float | None
    """Of its element set at TCA. Null for an ephemeris"""
    secondary_age_days: float | None
    """The same for the other"""
    hard_body_radius_m: float
    """Combined, in m"""
    pc_bound: float
    """The most that any Gaussian covariance could give for this miss. A bound, not an estimate"""
    cdm_file: str | None = None
    """The message that was written, if both orbits are ephemerides with covariance"""


@model
class CatalogResult:
    """What was scanned, and what was left out."""

    source: str
    """The files or the feed"""
    start: Time
    """Of the span"""
    stop: Time
    """Of the span"""
    objects: int
    """The element sets that were scanned"""
    ephemerides: int
    """The ephemerides that were"""
    median_age_days: float | None
    """Of the element sets at the start"""
    stale: bool
    """Whether that is over three days"""
    decaying: int
    """Scanned only until SGP4 ends them, within the span"""
    decayed: int
    """Left out, because SGP4 has ended them before the start"""
    sgp4_xp: int
    """Left out, because they are for another theory"""
    unusable: int
    """Left out, because they could not be read or make no orbit"""


@model
class FleetScanResult:
    """The service's last scan of the fleet."""

    finished_at: Time
    """When its last window was done"""
    distance_m: float
    """It lists every minimum of range under this, in m"""
    catalog: CatalogResult | None
    """What it scanned. Null if every window failed"""
    gaps: list[str]
    """The satellites and times that could not be scanned, and why. No approach there is listed"""
