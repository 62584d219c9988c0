"""What steps 1 and 2 say of one message, or why it could not be read."""

from enum import StrEnum, auto

from wideberth.errors import ErrorCode
from wideberth.findings import Finding
from wideberth.formats.cdm.conjunction import ObjectType
from wideberth.model import Time, model
from wideberth.results.forecast import ForecastResult
from wideberth.results.risk import RiskResult


class RadiusSource(StrEnum):
    OPTION = auto()
    PROFILE = auto()
    MESSAGE = auto()
    OBJECTS = auto()
    DEFAULT = auto()  # for at least one of the objects


@model
class ObjectResult:
    """One of a conjunction's two objects."""

    catalog_number: int | None
    """Null if the designator is not a catalogue number"""
    name: str
    """As in the message"""
    designator: str | None = None
    """As in the message"""
    object_type: ObjectType | None = None
    """As in the message"""


@model
class ThresholdsResult:
    """The policy's limits that applied."""

    threshold: float
    """Red above this Pc"""
    target: float
    """The Pc that a maneuver must reach"""


@model
class OwnOrbitResult:
    """The operator's orbit against the message's, at TCA."""

    distance_m: float
    """Between the two positions, in m"""
    sigmas: float | None
    """That distance by the sum of their covariances"""
    difference_rtn_m: list[float]
    """The operator's position less the message's: radial, in-track and cross-track, in m"""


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
    forecast: ForecastResult | None = None
    """Null with no covariance model that serves"""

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
