"""One conjunction message in SI units and EME2000 axes, whatever format it came in."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from wideberth.errors import ErrorCode
from wideberth.findings import Finding
from wideberth.formats.cdm.fingerprint import fingerprint
from wideberth.formats.cdm.record import Record
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch


class ObjectType(StrEnum):
    PAYLOAD = "PAYLOAD"
    ROCKET_BODY = "ROCKET BODY"
    DEBRIS = "DEBRIS"
    UNKNOWN = "UNKNOWN"


@dataclass(frozen=True, slots=True)
class OrbitFit:
    """What the sender says of its orbit determination."""

    last_observation: Epoch | None = None
    span_s: float | None = None
    residuals_accepted: float | None = None  # a fraction
    weighted_rms: float | None = None
    geopotential_order: int | None = None
    energy_dissipation_w_kg: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class DensitySensitivity:
    """How an object's state answers to an error in the density forecast."""

    forecast_error: float  # one sigma, as a fraction
    state_change_rtn: Array  # per unit of that fraction


@dataclass(frozen=True, slots=True, eq=False)
class SpaceObject:
    designator: str
    catalog_number: int | None  # None when the designator is not a catalogue number
    name: str
    state_eme2000: Array
    covariance_rtn: Array | None  # 6x6; velocity terms that were not given are zero
    sent_frame: Frame
    sent_state: list[float]  # in that frame
    international_designator: str | None = None
    object_type: ObjectType = ObjectType.UNKNOWN
    ephemeris_name: str | None = None
    covariance_is_default: bool = False
    radius_m: float | None = None  # the first positive of HBR, operator's and exclusion radius
    exclusion_radius_m: float | None = None
    area_m2: float | None = None
    drag_area_to_mass_m2_kg: float | None = None  # Cd·A/m
    radiation_area_to_mass_m2_kg: float | None = None  # Cr·A/m
    fit: OrbitFit = OrbitFit()
    density: DensitySensitivity | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Summary:
    """The sender's own figures. Components are in the first object's RTN axes."""

    miss_distance_m: float | None = None
    relative_speed_m_s: float | None = None
    relative_position_rtn_m: Array | None = None
    relative_velocity_rtn_m_s: Array | None = None
    pc: float | None = None
    hard_body_radius_m: float | None = None  # combined


@dataclass(frozen=True, eq=False)
class Conjunction:
    source: str
    message_id: str
    originator: str
    created: Epoch | None
    tca: Epoch
    object1: SpaceObject
    object2: SpaceObject
    summary: Summary
    findings: tuple[Finding, ...]  # from reading
    record: Record  # every keyword as it was sent, unknown ones included

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same message, however it was formatted or saved."""
        return fingerprint(self)


@dataclass(frozen=True, slots=True)
class Refusal:
    """A message or file that could not be read. `message` names the file, field and cause."""

    source: str
    code: ErrorCode
    message: str
    message_number: int | None = None  # in its file, from 1; None if the whole file is refused


def position_note(message_number: int | None) -> str:
    """Return the words that end the cause of a refusal after a file's first message."""
    return f" (message {message_number} in the file)" if (message_number or 0) > 1 else ""
