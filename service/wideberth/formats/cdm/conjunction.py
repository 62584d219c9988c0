"""One conjunction message in SI units and EME2000 axes, whatever format it came in."""

from __future__ import annotations

import hashlib
import math
from enum import StrEnum
from functools import cached_property

import numpy as np

from wideberth.errors import ErrorCode
from wideberth.findings import Finding
from wideberth.formats.cdm.record import Record
from wideberth.model import value
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.time import Epoch


class ObjectType(StrEnum):
    PAYLOAD = "PAYLOAD"
    ROCKET_BODY = "ROCKET BODY"
    DEBRIS = "DEBRIS"
    UNKNOWN = "UNKNOWN"

    @property
    def default_radius_m(self) -> float:
        """The exclusion radius that the US Space Force gives to an object of unknown size."""
        return {ObjectType.PAYLOAD: 5.0, ObjectType.DEBRIS: 1.0}.get(self, 3.0)


@value()
class OrbitFit:
    """What the sender says of its orbit determination. Some write zero for "not given"."""

    last_observation: Epoch | None = None
    span_s: float | None = None
    residuals_accepted: float | None = None  # a fraction
    weighted_rms: float | None = None
    geopotential_order: int | None = None
    energy_dissipation_w_kg: float | None = None
    # TIME_LASTOB_START and TIME_LASTOB_END. `last_observation` is the end if given, else the start.
    observed_between: tuple[Epoch | None, Epoch | None] = (None, None)


@value(eq=False)
class DensitySensitivity:
    """How an object's state changes with an error in the density forecast."""

    forecast_error: float  # one sigma, as a fraction
    state_change_rtn: Array  # per unit of that fraction


@value(eq=False)
class SpaceObject:
    """One of a conjunction's two objects, at TCA."""

    designator: str
    catalog_number: int | None  # in the US catalogue, if the message or a profile gives it
    name: str
    state_eme2000: Array
    covariance_rtn: Array | None  # 6x6; velocity terms that were not given are zero
    sent_frame: Frame
    sent_state: list[float]  # in that frame
    international_designator: str | None = None
    object_type: ObjectType = ObjectType.UNKNOWN
    ephemeris_name: str | None = None
    covariance_is_default: bool = False
    radius_m: float | None = None  # the first stated hard-body radius, or else the exclusion radius
    exclusion_radius_m: float | None = None
    area_m2: float | None = None
    mass_kg: float | None = None
    drag_area_to_mass_m2_kg: float | None = None  # Cd·A/m
    radiation_area_to_mass_m2_kg: float | None = None  # Cr·A/m
    fit: OrbitFit = OrbitFit()
    density: DensitySensitivity | None = None
    catalog: str | None = None  # the catalogue that `designator` belongs to; None for the US one
    numbered_by_profile: bool = False  # a profile gave the number, by international designator

    @property
    def known_as(self) -> str:
        return known_as(self.catalog_number, self.catalog, self.designator)


def known_as(catalog_number: int | None, catalog: str | None, designator: str) -> str:
    """Return an object's US catalogue number, or else its catalogue and its designator there."""
    if catalog_number is not None:
        return str(catalog_number)
    return f"{catalog} {designator}" if catalog else designator


@value(eq=False)
class Summary:
    """The sender's own figures. Components are in the first object's RTN axes."""

    miss_distance_m: float | None = None
    relative_speed_m_s: float | None = None
    relative_position_rtn_m: Array | None = None
    relative_velocity_rtn_m_s: Array | None = None
    pc: float | None = None
    hard_body_radius_m: float | None = None  # combined


@value(eq=False, slots=False)
class Conjunction:
    """One conjunction data message, read and converted."""

    source: str
    message_id: str
    originator: str
    created: Epoch | None
    tca: Epoch
    object1: SpaceObject
    object2: SpaceObject
    summary: Summary
    findings: tuple[Finding, ...]  # from reading
    sent: Record | bytes  # the message as sent, unknown keywords too: its record or its text

    @cached_property
    def fingerprint(self) -> str:
        """Equal for the same message, however it was formatted or saved."""
        return fingerprint(self)


@value()
class Refusal:
    """A message or file that could not be read. `message` names the file, field and cause."""

    source: str
    code: ErrorCode
    message: str
    message_number: int | None = None  # in its file, from 1; None if the whole file is refused


def position_note(message_number: int | None) -> str:
    """Return the ending for a refusal that says which message it was, unless it is the first."""
    return f" (message {message_number} in the file)" if (message_number or 0) > 1 else ""


# A change of unit moves a number's last bit, so only 40 of its 52 bits (12 digits) are hashed.
_DROPPED_BITS = 12


def fingerprint(conjunction: Conjunction) -> str:
    """Return a digest of a conjunction's values, except the masses.

    Stored messages are identified by digests made without the masses, so those must stay out.
    States count as they were sent, so a newer Earth-orientation table changes nothing.
    """
    summary, created_ns = conjunction.summary, conjunction.created and conjunction.created.tai_ns
    labels: list[object] = [conjunction.message_id, conjunction.originator]
    labels += (created_ns, conjunction.tca.tai_ns)
    numbers = [
        summary.miss_distance_m,
        summary.relative_speed_m_s,
        summary.pc,
        summary.hard_body_radius_m,
    ]
    arrays = [summary.relative_position_rtn_m, summary.relative_velocity_rtn_m_s]
    for space_object in (conjunction.object1, conjunction.object2):
        labels += (space_object.sent_frame.value, *_fingerprint_labels(space_object))
        numbers += space_object.sent_state + _fingerprint_numbers(space_object)
        arrays += (
            space_object.covariance_rtn,
            space_object.density.state_change_rtn if space_object.density else None,
        )
    labels += [array is None for array in arrays]
    scalars = np.array([math.inf if number is None else number for number in numbers])
    values = np.concatenate([scalars, *(array.ravel() for array in arrays if array is not None)])
    return hashlib.sha256(repr(labels).encode() + _rounded_bytes(values)).hexdigest()


def _rounded_bytes(values: Array) -> bytes:
    bits = (values + 0.0).view(np.uint64)  # adding zero turns −0 into 0
    return ((bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS).astype("<u8").tobytes()


def _fingerprint_labels(space_object: SpaceObject) -> list[object]:
    return [
        space_object.catalog_number or space_object.designator,
        space_object.name,
        space_object.international_designator,
        space_object.object_type.value,
        space_object.ephemeris_name,
        space_object.covariance_is_default,
        space_object.fit.last_observation and space_object.fit.last_observation.tai_ns,
        space_object.fit.geopotential_order,
    ]


def _fingerprint_numbers(space_object: SpaceObject) -> list[float | None]:
    return [
        space_object.radius_m,
        space_object.exclusion_radius_m,
        space_object.area_m2,
        space_object.drag_area_to_mass_m2_kg,
        space_object.radiation_area_to_mass_m2_kg,
        space_object.fit.span_s,
        space_object.fit.residuals_accepted,
        space_object.fit.weighted_rms,
        space_object.fit.energy_dissipation_w_kg,
        space_object.density.forecast_error if space_object.density else None,
    ]
