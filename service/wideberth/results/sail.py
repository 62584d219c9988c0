"""A sail's part of a plan."""

from wideberth.avoidance.timeline import Law
from wideberth.model import Time, model


@model
class AttitudeResult:
    """The sail at one instant. It turns evenly from each to the next."""

    epoch: Time
    """The instant"""
    normal_eme2000: list[float]
    """The sail's unit normal"""
    sun_angle_deg: float
    """Between the normal and the Sun, in degrees"""
    flow_angle_deg: float
    """Between the normal and the velocity, in degrees"""


@model
class SailResult:
    """A maneuver by attitude alone."""

    law: Law
    """The steering law"""
    steering_s: float
    """How long it is followed, without the slews, in s"""
    edge_on_at_tca: bool
    """Whether the sail also turns its edge to the other object"""
    altitude_change_m: float
    """Of the orbit's mean height, in m"""
    can_regain: bool
    """Whether the sail can win a loss of height back"""
    delta_v_m_s: float
    """What the steering amounts to, in m/s"""
    max_slew_deg_s: float
    """The fastest turn, in degrees a second"""
    steering_s_by_law: dict[str, float | None]
    """What each law would take, in s. Null if it does not reach the target"""
    dead_zone_s: list[list[float]]
    """Spans of lead time from which the target is not reached, in s before TCA"""
    worse_s: list[list[float]]
    """Those from which steering raises Pc, in s before TCA"""
    last_start: Time | None
    """The latest start of a longer maneuver that still serves"""
    timeline: list[AttitudeResult]
    """The attitudes to fly"""
