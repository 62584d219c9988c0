"""Whether an orbit has a plan's burn in it, judged by where it puts the satellite."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.maneuver import Maneuver
from wideberth.errors import CalculationError
from wideberth.events import PlanRecord
from wideberth.orbits.arrays import Array
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.case import Case
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.other_burns import reflown, rest_of
from wideberth.pipeline.own_orbit.states import own_state

_NEAR = 0.25  # of the burn's effect: a thruster that is off by more has not flown the plan
_CLEARLY_SIGMAS = 4.0
_OFF_THE_LINE_SIGMAS = 6.0
_MODEL_ERROR_M, _MODEL_SHARE = 5.0, 0.003  # of the quick model's difference, on each axis


@dataclass(frozen=True, slots=True, eq=False)
class KnownPlan:
    """A plan with all that it takes to recognise its burn."""

    plan: PlanRecord
    maneuver: Maneuver
    tca: Epoch  # where its ephemeris rests on a message
    sent_orbit: Callable[[], KnownOrbit | None]  # its ephemeris, which is slow to fetch


@dataclass(frozen=True, slots=True)
class Sighting:
    """Where a state lies on the line from the orbit without the burn to the one with it."""

    share: float  # of the burn's effect
    sigma: float
    on_the_line: bool

    @property
    def has_burn(self) -> bool | None:
        """None unless it lies with one of the two orbits, and clearly away from the other."""
        nearer = self.share > 0.5
        lies_with = abs(self.share - nearer) <= _NEAR
        clearly = abs(self.share - (not nearer)) >= _CLEARLY_SIGMAS * self.sigma
        return nearer if self.on_the_line and lies_with and clearly else None

    def __str__(self) -> str:
        return f"{self.share:z.0%} ± {self.sigma:.0%} of the maneuver's effect"


def sighting_in_message(case: Case, known: KnownPlan) -> Sighting | None:
    ours = estimate_of(case.primary)
    if not ours.covariance.any():
        return None
    return _sighting(case.craft, known, case.conjunction.tca, ours.state, ours.covariance)


def sighting_in_orbit(craft: Craft, known: KnownPlan) -> Sighting | None:
    try:
        return _sighting(craft, known, known.tca, *own_state(craft, known.tca))
    except CalculationError:
        return None


def is_from_after(orbit: KnownOrbit, received: Epoch, end: Epoch) -> bool:
    """Tell whether an orbit was determined after a maneuver, and is no prediction of it."""
    is_later = orbit.start >= end or orbit.created is None or orbit.created >= end
    return received >= end and orbit.stop >= end and is_later


def missing_from_orbit(craft: Craft, known: KnownPlan, received: Epoch) -> Maneuver | None:
    """Return what the operator's orbit file, which came at some time, lacks of a plan."""
    maneuver = known.maneuver
    if received <= known.plan.planned_at or not _is_in_orbit(craft, known, received):
        return maneuver
    if (back := rest_of(maneuver, maneuver.avoidance_end)) is None:
        return None
    later = back.end + period_s(craft.body.state_eme2000)
    return None if _is_in_orbit(craft, replace(known, maneuver=back, tca=later), received) else back


def _is_in_orbit(craft: Craft, known: KnownPlan, received: Epoch) -> bool:
    orbit, start, end = craft.orbit, known.maneuver.start, known.maneuver.avoidance_end
    assert orbit is not None
    sighting = sighting_in_orbit(craft, known)
    if sighting and sighting.has_burn is not None:
        return sighting.has_burn
    is_stated = any(start - 60 <= burn.epoch <= end + 60 for burn in orbit.burns)
    return is_stated or is_from_after(orbit, received, end)


def _sighting(
    craft: Craft, known: KnownPlan, epoch: Epoch, state: Array, covariance: Array | None
) -> Sighting | None:
    """Fit the share by weighted least squares on the position."""
    if epoch <= known.maneuver.start or (sent := known.sent_orbit()) is None:
        return None
    try:
        burnt, spread = own_state(replace(craft, orbit=sent), epoch)
        unburnt = reflown(craft, epoch, burnt, remove=[known.maneuver])
    except CalculationError:
        return None
    effect, seen = (burnt - unburnt)[:3], (state - unburnt)[:3]
    floor_m = _MODEL_ERROR_M + _MODEL_SHARE * math.hypot(*effect)
    stated = sum(each[:3, :3] for each in (spread, covariance) if each is not None)
    weights = np.linalg.inv(stated + floor_m**2 * np.eye(3))
    if not (information := effect @ weights @ effect) > 0:
        return None
    share = effect @ weights @ seen / information
    aside = seen - share * effect
    on_the_line = aside @ weights @ aside <= _OFF_THE_LINE_SIGMAS**2
    return Sighting(float(share), 1 / math.sqrt(information), bool(on_the_line))
