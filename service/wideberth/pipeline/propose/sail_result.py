"""A sail's part of the `maneuver` field."""

import math
from collections.abc import Iterator

import numpy as np

from wideberth.avoidance.sail.study import SailStudy
from wideberth.avoidance.timeline import Sailing, Timeline
from wideberth.orbits.arrays import Array
from wideberth.orbits.forces.bodies import sun_position
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2, track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.results.sail import AttitudeResult, SailResult

_SHARED = ("law", "steering_s", "edge_on_at_tca", "altitude_change_m", "can_regain", "delta_v_m_s")


def sail_result(sailing: Sailing, study: SailStudy | None, event: Assessment) -> SailResult:
    """A timeline that was given, and not searched for, has no study of other laws and starts."""
    timing = study.timing if study else None
    return SailResult(
        **{name: getattr(sailing, name) for name in _SHARED},
        max_slew_deg_s=sailing.timeline.max_rate_deg_s,
        steering_s_by_law={str(k): s for k, s in timing.durations_s.items()} if timing else {},
        dead_zone_s=[list(span) for span in timing.dead_zone_s] if timing else [],
        worse_s=[list(span) for span in timing.worse_s] if timing else [],
        last_start=timing.last_start.iso() if timing and timing.last_start else None,
        timeline=list(_samples(sailing.timeline, event)),
    )


def _samples(timeline: Timeline, event: Assessment) -> Iterator[AttitudeResult]:
    """The angles are for the eye: they take the unmaneuvered orbit, and still air."""
    lead_s = timeline.origin - event.case.conjunction.tca
    start = fly_j2(event.case.primary.state_eme2000, 0.0, lead_s, NO_THRUST)
    track = track_j2(start, 0.0, timeline.times_s, NO_THRUST)
    for time_s, normal, state in zip(
        timeline.times_s, timeline.normals_eme2000, track, strict=True
    ):
        epoch = timeline.origin + float(time_s)
        yield AttitudeResult(
            epoch=epoch.iso(),
            normal_eme2000=normal.tolist(),
            sun_angle_deg=_incidence_deg(normal, sun_position(epoch)),
            flow_angle_deg=_incidence_deg(normal, state[3:]),
        )


def _incidence_deg(normal: Array, direction: Array) -> float:
    cosine = abs(float(normal @ direction)) / math.hypot(*direction)
    return round(math.degrees(math.acos(min(cosine, 1.0))), 2)


def sailing_of(sail: SailResult) -> Sailing:
    epochs = [Epoch.parse(sample.epoch) for sample in sail.timeline]
    normals = np.array([sample.normal_eme2000 for sample in sail.timeline])
    timeline = Timeline(epochs[0], np.array([epoch - epochs[0] for epoch in epochs]), normals)
    return Sailing(timeline, **{name: getattr(sail, name) for name in _SHARED})
