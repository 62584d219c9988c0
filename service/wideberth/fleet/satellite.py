"""What a satellite is and what it can do. docs/reference/fleet.md explains each field."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

from annotated_types import Ge, Le, Lt

from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.fleet.policy import NonNegative, Policy, Positive
from wideberth.orbits.constants import DAY_S, STANDARD_GRAVITY_M_S2
from wideberth.orbits.designator import parse_designator
from wideberth.orbits.time import Epoch

_LARGEST_BURN_M_S, _MOST_BURNS = 1000.0, 1000


class MassLaw(StrEnum):
    CONSTANT = "constant"
    EXPONENTIAL = "exponential"  # the flow falls with the propellant left, as in Jesus et al.


@dataclass(frozen=True, slots=True)
class Thruster:
    """A satellite's engine, with its errors and limits."""

    thrust_n: Positive
    specific_impulse_s: Positive
    magnitude_error: Annotated[float, Ge(0), Lt(1)] = 0.0
    pointing_error_deg: Annotated[float, Ge(0), Lt(90)] = 0.0
    min_burn_s: NonNegative = 0.0
    max_burn_s: Positive | None = None
    max_delta_v_m_s: Positive | None = None
    propellant_kg: NonNegative | None = None
    burn_in_eclipse: bool = True
    mass_law: MassLaw = MassLaw.CONSTANT

    def __post_init__(self) -> None:
        if self.max_burn_s is not None and self.min_burn_s > self.max_burn_s:
            raise ValueError("min_burn_s is above max_burn_s")
        if self.mass_law is MassLaw.EXPONENTIAL and not self.propellant_kg:
            raise ValueError("the exponential mass_law needs propellant_kg")

    @property
    def errors(self) -> tuple[float, float]:
        """One sigma of the size as a fraction, and of the pointing in radians."""
        return float(self.magnitude_error), math.radians(self.pointing_error_deg)

    @property
    def exhaust_speed_m_s(self) -> float:
        return self.specific_impulse_s * STANDARD_GRAVITY_M_S2

    @property
    def flow_kg_s(self) -> float:
        return self.thrust_n / self.exhaust_speed_m_s

    def propellant_for(self, delta_v_m_s: float, mass_kg: float) -> float:
        """Return the kilograms that a burn uses, by the rocket equation."""
        return -mass_kg * math.expm1(-delta_v_m_s / self.exhaust_speed_m_s)

    def duration_for(self, propellant_kg: float) -> float:
        """Return the seconds that it takes to burn some propellant."""
        if self.mass_law is MassLaw.EXPONENTIAL and self.propellant_kg:
            tank_kg = self.propellant_kg
            return -tank_kg * math.log1p(-propellant_kg / tank_kg) / self.flow_kg_s
        return propellant_kg / self.flow_kg_s

    def delta_v_for(self, duration_s: float, mass_kg: float) -> float:
        """Return the m/s that a burn gives: infinite if it would use up the whole mass."""
        spent_kg = self.flow_kg_s * duration_s
        if self.mass_law is MassLaw.EXPONENTIAL and self.propellant_kg:
            spent_kg = -self.propellant_kg * math.expm1(-min(spent_kg / self.propellant_kg, 20))
        if spent_kg >= mass_kg:
            return math.inf
        return -self.exhaust_speed_m_s * math.log1p(-spent_kg / mass_kg)


class SailKind(StrEnum):
    SOLAR = "solar"
    DRAG = "drag"


class Attitude(StrEnum):
    """A sail's attitude to the flow of air. An edge-on solar sail is edge-on to the Sun too."""

    FACE_ON = "face-on"
    EDGE_ON = "edge-on"


@dataclass(frozen=True, slots=True)
class Sail:
    """A sail, or any satellite that can turn between two drag areas."""

    kind: SailKind
    area_m2: Positive
    edge_area_m2: NonNegative = 0.0
    usual_attitude: Attitude | None = None
    max_slew_deg_s: Positive | None = None
    edge_on_radius_m: Positive | None = None

    def __post_init__(self) -> None:
        if self.edge_area_m2 >= self.area_m2:
            raise ValueError("edge_area_m2 is not below area_m2")

    @property
    def usual(self) -> Attitude:
        by_kind = Attitude.EDGE_ON if self.kind is SailKind.SOLAR else Attitude.FACE_ON
        return self.usual_attitude or by_kind


@dataclass(frozen=True, slots=True)
class GroundStation:
    name: str
    latitude_deg: Annotated[float, Ge(-90), Le(90)]
    longitude_deg: Annotated[float, Ge(-180), Le(360)]
    altitude_m: Annotated[float, Ge(-500), Le(9000)] = 0.0
    min_elevation_deg: Annotated[float, Ge(0), Lt(90)] = 5.0


@dataclass(frozen=True, slots=True)
class Blackout:
    """A span in which the satellite must not maneuver."""

    start: Epoch
    end: Epoch
    reason: str = ""

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise ValueError("end is not after start")

    def overlaps(self, start: Epoch, end: Epoch) -> bool:
        return start < self.end and self.start < end


@dataclass(frozen=True, slots=True)
class RoutineBurn:
    """One of the operator's own burns, such as drag make-up.

    A plan may skip, shift or scale it only as its `may_` fields allow.
    """

    start: Epoch
    delta_v_rtn_m_s: tuple[float, float, float]
    id: str = ""
    duration_s: Annotated[float, Ge(0), Le(30 * DAY_S)] | None = None
    may_skip: bool = False
    may_shift_s: NonNegative = 0.0
    may_scale: tuple[NonNegative, Positive] | None = None

    def __post_init__(self) -> None:
        name = self.id.strip() or f"routine-{re.sub('[-:]', '', self.start.iso(0))}"
        if not re.fullmatch(r"[^,/]{1,64}", name) or not name.isprintable():
            raise ValueError(f"id {name!r:.40} is over 64 characters, or has a comma or a slash")
        if re.fullmatch(r"\d+\.\d+", name):
            raise ValueError(f"id {name!r} is of the form that a proposal's burns have")
        if not 0 < math.hypot(*self.delta_v_rtn_m_s) <= _LARGEST_BURN_M_S:
            raise ValueError(f"delta_v_rtn_m_s is zero, or above {_LARGEST_BURN_M_S:g} m/s")
        if self.may_scale and not self.may_scale[0] <= 1 <= self.may_scale[1]:
            raise ValueError("may_scale should run from at most 1 to at least 1")
        object.__setattr__(self, "id", name)


@dataclass(frozen=True, slots=True)
class Operator:
    """Who flies the satellite, as a screening service has them on record. Empty is unknown."""

    name: str = ""
    owner: str = ""
    country: str = ""
    phone: str = ""
    email: str = ""
    address: str = ""


@dataclass(frozen=True, slots=True)
class Satellite:
    """A satellite's profile: what the fleet file says of it."""

    catalog_number: Annotated[int, Ge(0), Le(999_999_999)]
    name: str
    mass_kg: Positive
    radius_m: Positive | None = None
    area_m2: Positive | None = None
    drag_coefficient: Positive = 2.2
    reflectivity: Annotated[float, Ge(0), Le(2)] = 1.3
    orbit_file: Path | None = None
    thruster: Thruster | None = None
    sail: Sail | None = None
    ground_stations: tuple[GroundStation, ...] = ()
    blackouts: tuple[Blackout, ...] = ()
    policy: Policy = field(default_factory=Policy)
    operator: Operator = Operator()
    international_designator: str | None = None
    guessed: tuple[Literal["mass_kg", "thrust_n", "specific_impulse_s"], ...] = ()
    burns: tuple[RoutineBurn, ...] = ()
    fixes: FixesLayout | None = None

    def __post_init__(self) -> None:
        if len(self.burns) > _MOST_BURNS:
            raise ValueError(f"burns: there are {len(self.burns)}, and the limit is {_MOST_BURNS}")
        for key in ("id", "start"):
            for shared, count in Counter(getattr(each, key) for each in self.burns).items():
                if count > 1:
                    raise ValueError(f"burns: {count} have the {key} {shared}")
        if (stated := self.international_designator) is None:
            return
        if (designator := parse_designator(stated)) is None:
            raise ValueError(f"international_designator {stated!r:.40} is not like 1998-067A")
        object.__setattr__(self, "international_designator", designator)


def default_platform(catalog_number: int, name: str, policy: Policy) -> Satellite:
    """Return the stand-in for a satellite with no profile: a mid-sized hydrazine bus."""
    thruster = Thruster(
        thrust_n=4.0, specific_impulse_s=220.0, magnitude_error=0.03, pointing_error_deg=1.0
    )
    return Satellite(catalog_number, name, mass_kg=500.0, thruster=thruster, policy=policy)
