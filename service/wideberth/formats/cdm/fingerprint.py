"""A digest of what a message says, blind to how it is written."""

from __future__ import annotations

import hashlib
import math
from typing import TYPE_CHECKING

import numpy as np

from wideberth.orbits.arrays import Array

if TYPE_CHECKING:
    from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject

# A change of unit moves a number's last bit, so only the first 40 of its 52 count: 12 digits.
_DROPPED_BITS = 12


def fingerprint(message: Conjunction) -> str:
    """Digest every value that the model holds.

    States count as they were sent, so a newer Earth-orientation table changes nothing.
    """
    summary, created_ns = message.summary, message.created and message.created.tai_ns
    labels: list[object] = [message.message_id, message.originator, created_ns, message.tca.tai_ns]
    numbers = [
        summary.miss_distance_m,
        summary.relative_speed_m_s,
        summary.pc,
        summary.hard_body_radius_m,
    ]
    arrays = [summary.relative_position_rtn_m, summary.relative_velocity_rtn_m_s]
    for body in (message.object1, message.object2):
        labels += (body.sent_frame.value, *_labels(body))
        numbers += body.sent_state + _numbers(body)
        arrays += (body.covariance_rtn, body.density.state_change_rtn if body.density else None)
    labels += [array is None for array in arrays]
    scalars = np.array([math.inf if number is None else number for number in numbers])
    values = np.concatenate([scalars, *(array.ravel() for array in arrays if array is not None)])
    return hashlib.sha256(repr(labels).encode() + _rounded(values)).hexdigest()


def _rounded(values: Array) -> bytes:
    bits = (values + 0.0).view(np.uint64)  # adding zero turns −0 into 0
    return ((bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS).astype("<u8").tobytes()


def _labels(body: SpaceObject) -> list[object]:
    return [
        body.catalog_number or body.designator,
        body.name,
        body.international_designator,
        body.object_type.value,
        body.ephemeris_name,
        body.covariance_is_default,
        body.fit.last_observation and body.fit.last_observation.tai_ns,
        body.fit.geopotential_order,
    ]


def _numbers(body: SpaceObject) -> list[float | None]:
    return [
        body.radius_m,
        body.exclusion_radius_m,
        body.area_m2,
        body.drag_area_to_mass_m2_kg,
        body.radiation_area_to_mass_m2_kg,
        body.fit.span_s,
        body.fit.residuals_accepted,
        body.fit.weighted_rms,
        body.fit.energy_dissipation_w_kg,
        body.density.forecast_error if body.density else None,
    ]
