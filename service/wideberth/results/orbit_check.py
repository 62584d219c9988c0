"""How predictions of an orbit fared against a later one, and whether their covariance held."""

from enum import StrEnum, auto

from wideberth.findings import Finding
from wideberth.model import Time, model


class LeadOrigin(StrEnum):
    """From which of a prediction's times its lead times count."""

    CREATION_DATE = auto()
    """It lies within the prediction's span. A fit of ours has its last fix there"""
    FIRST_STATE = auto()
    """The prediction has no creation date within its span"""


class RealismVerdict(StrEnum):
    """How a covariance compares with the errors that were made."""

    REALISTIC = auto()
    """No fault shows, and the sigmas are right to within a factor of two"""
    TOO_SMALL = auto()
    """The errors are larger than the covariance says"""
    TOO_LARGE = auto()
    """The errors are smaller than the covariance says, which dilutes Pc"""
    TOO_FEW = auto()
    """There are too few independent predictions to say"""
    NO_COVARIANCE = auto()
    """No prediction states one"""
    NO_TRUTH = auto()
    """The later orbit is itself a prediction here, so the differences prove nothing"""


@model
class PredictionErrorResult:
    """A predicted position less the later orbit's, at one lead time."""

    rtn_m: list[float]
    """Radial, in-track and cross-track, in m, measured along the curved orbit"""
    squared_distance: float | None
    """Mahalanobis, by the sum of both covariances. Null if the prediction has none"""
    against: str
    """The later orbit"""
    later_lead_s: float
    """How far ahead the later orbit is itself predicted here, in s. Zero where it is the truth"""
    later_covariance_rtn_m2: list[list[float]] | None
    """Of the later orbit's position, if it states one"""


@model
class PredictedPointResult:
    """What was predicted for one lead time, and how it fared."""

    lead_s: float
    """In s"""
    state_eme2000: list[float]
    """In m and m/s"""
    covariance_rtn_m2: list[list[float]] | None
    """Of the position, if the prediction states one"""
    error: PredictionErrorResult | None = None
    """Null until a later orbit covers this time"""


@model
class PredictionResult:
    """One prediction, cut down to a few fixed lead times."""

    source: str
    """Its file"""
    name: str | None
    """Of the satellite, if the file says"""
    catalog_number: int | None
    """If the file says"""
    international_designator: str | None
    """If the file says"""
    origin: Time
    """From which its lead times count"""
    origin_is: LeadOrigin
    """Which of the file's times that is"""
    points: list[PredictedPointResult]
    """At the lead times that it reaches"""


@model
class LeadRealismResult:
    """The errors of all the predictions at one lead time."""

    lead_s: float
    """In s"""
    predictions: int
    """How many were compared"""
    rms_rtn_m: list[float]
    """Of the radial, in-track and cross-track errors, in m"""
    largest_rtn_m: list[float]
    """The largest error on each axis, in m, without its sign"""
    verdict: RealismVerdict
    """On the covariance"""
    sigma_rtn_m: list[float] | None = None
    """The root mean square of the stated sigmas, in m"""
    independent_predictions: float | None = None
    """What those with a covariance count as, since predictions that overlap share their errors"""
    squared_distances: list[float]
    """Mahalanobis, in ascending order. They should follow chi-squared with three degrees of
    freedom, whose mean is 3"""
    share_inside: float | None = None
    """Of the 95% ellipsoid"""
    scale: float | None = None
    """The factor on every sigma that would make the covariance realistic"""
    scale_interval: list[float] | None = None
    """Its 95% interval"""
    scale_rtn: list[float] | None = None
    """The same factor for each axis by itself"""
    is_persistently_too_small: bool = False
    """It is too small, and was so in three spans that do not overlap. One storm or one undeclared
    burn cannot cause that"""


@model
class RealismResult:
    """Errors and covariance realism by lead time."""

    verdict: RealismVerdict
    """The worst of any lead time that has enough predictions"""
    summary: str
    """The verdict in a sentence"""
    is_persistently_too_small: bool
    """At some lead time. The service warns of this"""
    leads: list[LeadRealismResult]
    """In ascending order"""


@model
class OrbitCheckResult(RealismResult):
    """Predictions in files, checked against later orbits."""

    against: list[str]
    """The later orbits"""
    predictions: list[PredictionResult]
    """Those that a later orbit overlaps, in order of time"""
    findings: list[Finding]
    """What was assumed or left out"""
    page: str | None = None
    """The page with the plots, if it was written"""
