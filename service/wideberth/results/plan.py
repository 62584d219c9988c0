"""A maneuver, what it asks of the satellite, and what it does to each event."""

from dataclasses import field
from enum import StrEnum, auto

from wideberth.avoidance.strategy import ManeuverKind
from wideberth.avoidance.timeline import Law
from wideberth.model import Time, model
from wideberth.results.assessment import ObjectResult, OwnOrbitResult
from wideberth.results.risk import PlaneResult
from wideberth.results.scan import CatalogResult, ScannedObjectResult
from wideberth.risk.method import Method


@model
class ImpulseResult:
    """A change of velocity."""

    epoch: Time
    """The time of the equivalent impulse"""
    delta_v_rtn_m_s: list[float]
    """Radial, in-track and cross-track, in m/s"""


@model
class BurnResult(ImpulseResult):
    """Thrust along one direction of the turning orbital axes."""

    start: Time
    """Ignition"""
    duration_s: float
    """In s"""
    propellant_kg: float
    """In kg"""
    profile: list[float]
    """The share of the delta-v in each equal slice of the time"""
    restores: bool
    """Whether it is a return burn"""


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


@model
class LimitResult:
    """What a maneuver needs, beside what the profile allows."""

    name: str
    """`delta-v`, `longest_burn`, `propellant` or `slew_rate`"""
    needed: float
    """In `unit`"""
    limit: float | None
    """In `unit`. Null if the profile sets none"""
    unit: str
    """Of both numbers"""


@model
class UplinkResult:
    """A ground pass in which the commands can go up."""

    station: str
    """Its name in the profile"""
    rise: Time
    """The start of the pass"""
    set: Time
    """Its end"""


@model
class OrbitOutcomeResult:
    """The conjunction that is left on one orbit after the maneuver."""

    tca: Time
    """Its time of closest approach"""
    miss_distance_m: float
    """In m"""
    pc: float | None
    """The higher of those with and without the execution error"""
    method: Method | None
    """What gave `pc`"""
    mahalanobis_distance: float | None
    """The miss, in sigmas"""
    plane: PlaneResult | None
    """Its encounter plane"""


@model
class OutcomeResult(OrbitOutcomeResult):
    """The conjunction that is left after the maneuver, on the message's orbit."""

    own_orbit: OrbitOutcomeResult | None = None
    """The same on the operator's orbit, if there is one"""

    @property
    def riskier(self) -> OrbitOutcomeResult:
        """The outcome on the orbit with the higher Pc. An unknown Pc counts as the higher."""
        orbits = [self, self.own_orbit or self]
        return max(orbits, key=lambda orbit: (orbit.pc is None, orbit.pc or 0.0))

    def plane_beside(self, before: OwnOrbitResult | None) -> PlaneResult | None:
        """Return the plane on the orbit that was the riskier before the maneuver."""
        outcome = self.own_orbit if before and before.is_riskier else self
        return outcome.plane if outcome else None


@model
class SailOutcomeResult(OutcomeResult):
    """The same for a sail, whose effect depends on the air."""

    pc_weaker_drag: float | None
    """With the density lower by the policy's error"""
    pc_stronger_drag: float | None
    """With the density higher by the policy's error"""


@model
class CheckedEventResult:
    """A message that a maneuver was set against."""

    message_id: str
    """The sender's name for it"""
    secondary: ObjectResult
    """The other object"""
    tca: Time
    """The time of closest approach, with no maneuver"""
    pc_before: float | None
    """With no maneuver, on the riskier of the message's orbit and the operator's"""


@model
class EffectResult(CheckedEventResult):
    """What a maneuver does to one message's conjunction."""

    pc_after: float | None
    """With the maneuver, on the orbit that is then the riskier"""
    miss_distance_after_m: float | None
    """In m"""


@model
class OtherPassResult(EffectResult):
    """Another close pass of a message's two objects, up to ten orbits after TCA."""

    tca: Time
    """Its time of closest approach, with the maneuver"""
    pc_before: float | None
    """With no maneuver"""
    pc_after: float | None
    """With the maneuver"""
    on_own_orbit: bool
    """Whether our satellite is on the operator's orbit, or on the message's"""


@model
class SightingResult:
    """An approach to an object of the catalogue, on the orbit with the maneuver."""

    secondary: ScannedObjectResult
    """That object"""
    tca: Time
    """The time of closest approach"""
    age_days: float | None
    """Of its element set then"""
    miss_distance_before_m: float
    """With no maneuver, in m"""
    miss_distance_after_m: float
    """With the maneuver, in m"""
    relative_speed_m_s: float
    """In m/s"""
    nearer: bool
    """Whether the maneuver brings it nearer by more than 300 m"""
    obstacle: bool
    """Whether it is close, nearer, and of an element set at most 4 days old. Those are avoided"""


@model
class AlternativeResult:
    """The best maneuver at another time."""

    strategy: ManeuverKind
    """Its kind"""
    orbits: int | None
    """N, if it is N + 1/2 orbits before a TCA"""
    start: Time
    """Ignition"""
    duration_s: float
    """In s"""
    delta_v_m_s: float
    """In m/s"""
    confirmed: bool
    """False if its size is only the analytic search's"""
    deadline: Time
    """When it would have to be decided"""
    breaches: list[str]
    """The limits that rule it out"""
    burns: list[ImpulseResult] = field(default_factory=list)
    """In the form that a what-if or a manual proposal accepts"""
    obstacles: list[SightingResult] | None = None
    """The catalogue's objects that it comes too near. Null with no catalogue, or if ruled out"""


class Shortfall(StrEnum):
    ABOVE_TARGET = auto()
    STILL_RED = auto()
    TURNS_RED = auto()
    RAISES_RISK = auto()


@model
class ShortfallResult:
    """An event for which a maneuver does less than the policy asks, or does harm."""

    kind: Shortfall
    """How the maneuver falls short"""
    secondary: ObjectResult
    """The other object"""
    tca: Time
    """The time of closest approach, with no maneuver"""
    pc_after: float | None
    """The highest of any orbit and pass, with the burns"""


@model
class OtherPlanResult:
    """The plan that was not chosen, where the least one meets an obstacle and another does not."""

    strategy: ManeuverKind
    """Its kind"""
    start: Time
    """Of its first burn or slew"""
    delta_v_m_s: float
    """In all, in m/s"""
    burns: list[ImpulseResult]
    """In the form that a what-if accepts. Empty for a sail"""
    obstacles: list[SightingResult]
    """What it would meet"""


@model
class PlanScanResult:
    """The plan in the catalogue. Passes that a message tells of are left to that message."""

    catalog: CatalogResult
    """What was scanned"""
    distance_m: float
    """An approach is a minimum of range under this, in m"""
    close_m: float
    """An approach is close under this, in m"""
    approaches_before: int
    """With no maneuver"""
    approaches_after: int
    """With the maneuver"""
    close_before: int
    """With no maneuver"""
    close_after: int
    """With the maneuver"""
    approaches: list[SightingResult]
    """Up to 20 that are close or nearer: obstacles first, and then by their miss"""
    other_plan: OtherPlanResult | None
    """Null if the least plan has no obstacle, or no other was found"""


@model
class ManeuverResult:
    """Burns or a sail's timeline, with their cost and their deadline."""

    satellite: ObjectResult
    """The one that moves"""
    delta_v_m_s: float
    """In all, in m/s"""
    start: Time
    """Of the first burn or slew"""
    duration_s: float
    """From then to the last end, in s"""
    propellant_kg: float
    """In all, in kg"""
    burns: list[BurnResult]
    """Empty for a sail"""
    sail: SailResult | None
    """Null for a thruster"""
    limits: list[LimitResult]
    """What it asks of the platform"""
    deadline: Time
    """By when a person must act, so that the commands arrive in time"""
    uplinks: list[UplinkResult]
    """The pass for the upload, then the spare one"""


@model
class FiguresResult:
    """What the last check of a plan found, seen from one of its events."""

    after: SailOutcomeResult | OutcomeResult
    """This event, with the maneuver"""
    events: list[EffectResult]
    """Every message that it was checked against"""
    total_pc_before: float | None
    """The probability of any collision, with no maneuver"""
    total_pc_after: float | None
    """The same with the maneuver"""
    other_passes: list[OtherPassResult] = field(default_factory=list)
    """From ignition, those within 25 km or with a Pc above 1e-10; before it, red ones. By time"""


@model
class PlanResult(FiguresResult, ManeuverResult):
    """The least maneuver that clears a satellite's red events, or an operator's own."""

    strategy: ManeuverKind
    """Its kind"""
    orbits: int | None
    """N, if it is N + 1/2 orbits before a TCA"""
    alternatives: list[AlternativeResult]
    """The others that were weighed, the latest first"""
    one_orbit_delta_v_m_s: float | None = None
    """If it clears two orbits, what one would take, in m/s: the message's, if that is red"""
    scan: PlanScanResult | None = None
    """Null if no catalogue was scanned"""
    shortfalls: list[ShortfallResult] = field(default_factory=list)
    """Empty unless the strategy is `manual`, and the burns miss a goal"""
