"""What steps 1 and 2 say of one message, what its sender says, or why it could not be read."""

from dataclasses import replace
from enum import StrEnum, auto

from wideberth.errors import ErrorCode
from wideberth.findings import Finding
from wideberth.formats.cdm.conjunction import ObjectType, known_as
from wideberth.model import Time, model
from wideberth.results.risk import ConsequenceResult, ForecastResult, PlaneResult, RiskResult
from wideberth.risk.level import Level
from wideberth.risk.method import Method


class RadiusSource(StrEnum):
    OPTION = auto()
    PROFILE = auto()
    MESSAGE = auto()
    OBJECTS = auto()
    SIZE_TABLE = auto()  # for at least one of the objects, and neither has a default radius
    DEFAULT = auto()  # for at least one of the objects


@model
class ObjectResult:
    """One of a conjunction's two objects."""

    catalog_number: int | None
    """In the US catalogue. Null if neither the message nor a profile gives it"""
    name: str
    """As in the message"""
    designator: str | None = None
    """As in the message"""
    object_type: ObjectType | None = None
    """As in the message"""
    catalog: str | None = None
    """The catalogue that `designator` belongs to. Null for the US one"""

    @property
    def known_as(self) -> str:
        return known_as(self.catalog_number, self.catalog, self.designator or "")


@model
class ThresholdsResult:
    """The policy's limits that applied."""

    threshold: float
    """Red above this Pc"""
    target: float
    """The Pc that a maneuver must reach"""


@model
class OwnOrbitResult:
    """The operator's orbit against the message's, and the risk with it in the message's place."""

    distance_m: float
    """Between the two positions at the message's TCA, in m"""
    sigmas: float | None
    """Their difference by the sum of their covariances, measured along the curved orbit"""
    difference_rtn_m: list[float]
    """The operator's position less the message's: radial, along the orbit and across it, in m"""
    pc: float | None = None
    """The probability of collision on the operator's orbit"""
    level: Level | None = None
    """Its level. Null for an answer to a plan that is not approved, which is about that plan"""
    method: Method | None = None
    """What gave `pc`"""
    tca: Time | None = None
    """That orbit's own time of closest approach"""
    miss_distance_m: float | None = None
    """Its miss, in m"""
    plane: PlaneResult | None = None
    """Its encounter plane"""
    is_riskier: bool = False
    """Whether it is the orbit that is red, or else the one with the higher Pc"""


@model
class Heading:
    """What it takes to list a message."""

    source: str
    """The file that the message came in"""
    message_id: str
    """The sender's name for the message"""
    originator: str
    """Who sent it"""
    created: Time | None
    """Its creation date"""
    tca: Time
    """The time of closest approach, refined from the states"""
    primary: ObjectResult
    """Our satellite"""
    secondary: ObjectResult
    """The other object"""


@model
class AssessmentResult(Heading):
    """One message, checked and assessed. One that was set aside has only its heading and cause."""

    miss_distance_m: float | None
    """From the states, in m"""
    relative_speed_m_s: float | None
    """From the states, in m/s"""
    risk: RiskResult
    """The probability of collision, and the level"""
    actionable: bool
    """False if any finding is an error"""
    findings: list[Finding]
    """What the steps have to say beside their numbers"""
    relative_position_rtn_m: list[float] | None = None
    """The secondary on the primary's radial, in-track and cross-track axes, in m"""
    hard_body_radius_m: float | None = None
    """Of both objects together, in m"""
    hard_body_radius_source: RadiusSource | None = None
    """Where that radius came from"""
    policy: ThresholdsResult | None = None
    """Null only if the message was set aside"""
    own_orbit: OwnOrbitResult | None = None
    """Null with no orbit file to compare with"""
    consequence: ConsequenceResult | None = None
    """Null with no mass for one of the objects"""
    forecast: ForecastResult | None = None
    """Null with no covariance model that serves"""

    @property
    def riskier(self) -> "AssessmentResult":
        """This result with the Pc, TCA and miss of the riskier orbit, for a headline."""
        own_orbit = self.own_orbit
        if own_orbit is None or not own_orbit.is_riskier:
            return self
        risk = RiskResult(
            pc=own_orbit.pc, method=own_orbit.method, level=self.risk.level, plane=own_orbit.plane
        )
        return replace(
            self,
            risk=risk,
            tca=own_orbit.tca or self.tca,
            miss_distance_m=own_orbit.miss_distance_m,
        )

    @property
    def is_set_aside(self) -> bool:
        return self.policy is None


@model
class ErrorResult:
    """Why an input was refused."""

    code: ErrorCode
    """The stable name of the cause"""
    message: str
    """Names the file, the field and the cause"""


@model
class RefusalResult:
    """A message or file that could not be read."""

    source: str
    """The file"""
    error: ErrorResult
    """Why"""


@model
class EvidenceResult:
    """What a message says of one object's orbit fit and operator. What it omits is None."""

    name: str
    sigmas_rtn_m: list[float] | None
    covariance_is_default: bool
    ephemeris_name: str | None
    observation_age_s: float | None  # when the message was made
    fit_span_s: float | None
    observations_used: int | None
    observations_available: int | None
    tracks_used: int | None
    residuals_accepted: float | None
    weighted_rms: float | None
    drag_area_to_mass_m2_kg: float | None
    area_m2: float | None
    maneuverable: bool | None
    organization: str | None
    contact: str | None
    phone: str | None
    email: str | None


@model
class SentResult:
    """A message as its sender wrote it."""

    primary: EvidenceResult
    secondary: EvidenceResult
    text: str
