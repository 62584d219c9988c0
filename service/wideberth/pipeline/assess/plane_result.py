"""The encounter plane as a field of a result: all that it takes to draw it."""

import math

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.results.risk import PlaneResult
from wideberth.risk.completion import completed
from wideberth.risk.encounter import Encounter, combined_covariance, project
from wideberth.risk.estimate import curved_meeting
from wideberth.risk.method import Method
from wideberth.risk.pair import contact_velocity, overlap_at, pair_of


def plane_result(
    encounter: Encounter, method: Method | None, meeting_s: float | None = None
) -> PlaneResult | None:
    """Return the plane behind a method's Pc, or None if there is no relative motion.

    The miss is the secondary's, from the primary. The minor axis points away from the Earth, and
    the major axis, the minor axis and the relative velocity are right-handed. `meeting_s` spares
    the curved method its search, if that is done.
    """
    plane, axes = project(*_relative(encounter, method, meeting_s), encounter.radius_m)
    if not all(map(math.isfinite, plane)):
        return None
    major_up, minor_up = axes.dot(encounter.primary.state[:3]).tolist()
    way = math.copysign(1.0, minor_up)
    return PlaneResult(
        miss_m=[way * plane.miss_major_m, way * plane.miss_minor_m],
        sigmas_m=[plane.sigma_major_m, plane.sigma_minor_m],
        tilt_deg=math.degrees(math.atan2(way * major_up, way * minor_up)),
        radius_m=encounter.radius_m,
    )


def _relative(
    encounter: Encounter, method: Method | None, meeting_s: float | None
) -> tuple[Array, Array]:
    """Return the relative state and its covariance: for curved clouds, where they really meet."""
    if method is not Method.CURVED:
        return encounter.relative_state, combined_covariance(encounter)
    if meeting_s is None:
        meeting_s = curved_meeting(encounter).passage.middle_s
    overlap = overlap_at(pair_of(completed(encounter)), meeting_s)
    return np.concatenate([overlap.state[:3], contact_velocity(overlap)]), overlap.covariance
