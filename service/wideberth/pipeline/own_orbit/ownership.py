"""Whether an orbit file is our satellite's, judged by the states that other sources give.

Only a file that is clearly another object's is refused. One that merely disagrees with a message is
reported by step 1.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import DAY_S, EARTH_J2, EARTH_MU, EARTH_RADIUS_M, HOUR_S
from wideberth.orbits.designator import parse_designator
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.frames.rotations import DatedFrame, Equator
from wideberth.orbits.propagation.j2 import fly_j2
from wideberth.orbits.propagation.two_body import period_s, to_elements

if TYPE_CHECKING:
    from wideberth.fleet.satellite import Satellite
    from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
    from wideberth.orbits.element_sets import Catalog
    from wideberth.orbits.known_orbit import KnownOrbit
    from wideberth.orbits.time import Epoch

_REACH_S = 14 * DAY_S  # a state from further away says little
_USUAL_LEAD_S = 7 * DAY_S  # of a message with no date
_STATE_SERVES_S = 3 * DAY_S  # a file of one state has no end, so it is given this long
_TRACKING_LAG_S = 2 * HOUR_S  # an orbit file's tracking ends at least this long before it is made
_FIT_BEATS_ELEMENT_SET_S = 3 * DAY_S
# How far natural drift and unknown burns may move the same satellite: at once, and with time.
_PLANE_DEG, _PLANE_DEG_A_DAY = 0.5, 0.1
_AXIS_SHARE = 0.03
_ALONG_M, _BURN_M_S = 500e3, 2.0
_DRAG_M_S2, _DRAG_RADIUS_M = 5e-6, EARTH_RADIUS_M + 600e3
_SIGMAS = 6.0


@dataclass(frozen=True, slots=True, eq=False)
class KnownState:
    """Where a message, the catalogue or an earlier file has the satellite."""

    source: str
    epoch: Epoch
    state_eme2000: Array
    lead_s: float  # how far ahead the state was predicted
    international_designator: str | None = None
    sigma_m: float = 0.0  # in-track
    is_independent: bool = True  # or else it may come from the same receiver as what it checks

    @classmethod
    def in_message(cls, message: Conjunction, body: SpaceObject) -> KnownState:
        tracked, covariance = body.fit.last_observation or message.created, body.covariance_rtn
        variance_m2 = 0.0 if covariance is None or body.covariance_is_default else covariance[1, 1]
        return cls(
            f"the message {message.message_id}",
            message.tca,
            body.state_eme2000,
            max(message.tca - tracked, 0.0) if tracked else _USUAL_LEAD_S,
            parse_designator(body.international_designator),
            math.sqrt(max(variance_m2, 0.0)),
        )

    @classmethod
    def in_orbit(cls, orbit: KnownOrbit, near: Epoch, source: str) -> KnownState:
        epoch, state = orbit.state_near(near)
        return cls(source, epoch, state, epoch - orbit.start)


def states_in_catalog(catalog: Catalog | None, number: int) -> Iterator[KnownState]:
    """Yield the SGP4 state half a second after the epoch, with a finite-difference velocity."""
    from wideberth.orbits.sgp4.propagator import Sgp4Propagator  # most runs read no catalogue

    if catalog is None:
        return
    sets = catalog.sets.take((catalog.sets.catalog_number == number) & catalog.sets.is_sgp4)
    if not len(sets):
        return
    propagator, epoch = Sgp4Propagator(sets, sets.epoch_utc[0], 1.0), sets.epoch(0) + 0.5
    first, last = propagator.positions(np.zeros(2, np.intp), np.array([0.0, 1.0])).T
    teme = np.array([(first + last) / 2, last - first])
    state = (teme @ DatedFrame(Equator.TEME).to_eme2000([epoch])[0].T).ravel()
    yield KnownState("the catalogue", epoch, state, 0.0, sets.international_designator[0])


def require_fit_to_use(
    orbit: KnownOrbit,
    satellite: Satellite,
    known: Sequence[KnownState],
    previous: KnownOrbit | None,
    now: Epoch,
) -> None:
    """Raise InputError for another object's file, or a worse one that replaces a current one."""
    if previous and orbit.is_rough and not previous.is_rough and now <= _usable_until(previous):
        cause = (
            f"{orbit.source} is an element set, which is rough. It would take the place of a "
            f"better orbit, whose last state is at {previous.stop}. If that one is wrong, delete "
            "it first"
        )
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    if previous and _usable_until(orbit) < now <= _usable_until(previous):
        cause = (
            f"{orbit.source}: its last state is at {orbit.stop}, which has passed. It would take "
            f"the place of a current orbit, whose last state is at {previous.stop}"
        )
        raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
    is_named_ours = orbit.names(satellite.catalog_number, satellite.international_designator)
    advice = ""
    # The previous file may itself be another object's. So it is used only if no other state can be
    # compared, or the new file bears our name.
    if previous and (is_named_ours or not _compare_all(orbit, known)):
        known = [*known, KnownState.in_orbit(previous, orbit.start, "the orbit in force")]
        advice = ". If the orbit in force is the wrong one, delete it first"
    if other := find_other_owner(orbit, satellite, known):
        raise InputError(ErrorCode.CONFLICTING_VALUES, other + advice)


def is_newer_than_fixes(orbit: KnownOrbit, received: Epoch, last_fix: Epoch) -> bool:
    """Tell whether an orbit file is likely to rest on later tracking than some fixes."""
    made = min(orbit.created or orbit.start, received)
    margin_s = _FIT_BEATS_ELEMENT_SET_S if orbit.is_rough else _TRACKING_LAG_S
    return (made if made <= orbit.stop else orbit.start) - last_fix > margin_s


def find_other_owner(
    orbit: KnownOrbit, satellite: Satellite, known: Sequence[KnownState]
) -> str | None:
    """Say why a file is another object's, by its designator or its states.

    Return None if it is not: one known state that agrees with the file is enough.
    """
    by_designator = {e.international_designator: e for e in known if e.international_designator}
    stated = orbit.international_designator
    is_named_ours = orbit.names(satellite.catalog_number, satellite.international_designator)
    if stated and by_designator and stated not in by_designator and not is_named_ours:
        designator, other = next(iter(by_designator.items()))
        return (
            f"{orbit.source} is the orbit of object {stated}, by its international designator. "
            f"{satellite.name} is {designator} in {other.source}"
        )
    if not (distance := describe_distance(orbit, known)):
        return None
    return (
        f"{orbit.source} is the orbit of another object: its states are {distance[0]} from "
        f"{satellite.name}'s in {distance[1]}"
    )


def describe_distance(orbit: KnownOrbit, known: Sequence[KnownState]) -> tuple[str, str] | None:
    """If no known state can be the file's object, say how far off it is, and from which source."""
    if not (comparisons := _compare_all(orbit, known)):
        return None
    # An old state would let anything through, so all are held to the tightest along-track limit.
    tightest = min(comparisons, key=lambda each: each.most_along_m)
    if any(each.describe_gap(tightest) is None for each in comparisons):
        return None
    return str(tightest.describe_gap(tightest)), tightest.other.source


@dataclass(frozen=True, slots=True, eq=False)
class _Comparison:
    """How a state of the file differs from a known one, and by how much it may."""

    other: KnownState
    plane_deg: float
    most_plane_deg: float
    axis_m: float
    higher_m: float
    round_rad: float
    most_along_m: float  # beyond what the difference in height explains
    age_s: float  # for how long the two can have drifted apart

    def describe_gap(self, tightest: _Comparison) -> str | None:
        if self.plane_deg > self.most_plane_deg:
            return f"in a plane {self.plane_deg:.1f}°"
        if abs(self.higher_m) > _AXIS_SHARE * self.axis_m:
            return f"{abs(self.higher_m) / 1e3:,.0f} km in semi-major axis"
        drift_m_s = 1.5 * abs(self.higher_m) * math.sqrt(EARTH_MU / self.axis_m**3)
        if self.round_rad * self.axis_m > tightest.most_along_m + drift_m_s * tightest.age_s:
            return f"{math.degrees(self.round_rad):.1f}° round the orbit"
        return None


def _compare_all(orbit: KnownOrbit, known: Sequence[KnownState]) -> list[_Comparison]:
    """Compare where the file is nearest to each state, and at its start, before its own burns."""
    return [
        comparison
        for other in known
        for epoch, state in (orbit.state_near(other.epoch), orbit.state_near(orbit.start))
        if abs(epoch - other.epoch) <= _REACH_S and (comparison := _compare(other, epoch, state))
    ]


def _compare(other: KnownState, epoch: Epoch, state: Array) -> _Comparison | None:
    """Return None if either state is not on a closed orbit, which other checks report."""
    since_s = epoch - other.epoch
    if not math.isfinite(period_s(other.state_eme2000) + period_s(state)):
        return None
    theirs = fly_j2(other.state_eme2000, 0.0, since_s, NO_THRUST)
    axes, axis_m = rtn_axes(theirs), _mean_axis_m(theirs)
    if not axis_m > 0:
        return None
    age_s = max(other.lead_s, abs(since_s), other.lead_s + since_s)
    higher_m = _mean_axis_m(state) - axis_m
    plane_deg = math.degrees(math.acos(np.clip(axes[2] @ rtn_axes(state)[2], -1, 1)))
    ahead_rad = to_elements(state, axes)[5] - to_elements(theirs, axes)[5]
    round_rad = abs(math.remainder(ahead_rad, math.tau))
    by_drag_m = 1.5 * _DRAG_M_S2 * age_s**2 * (axis_m < _DRAG_RADIUS_M)
    return _Comparison(
        other,
        plane_deg,
        _PLANE_DEG + _PLANE_DEG_A_DAY * age_s / DAY_S,
        axis_m,
        higher_m,
        round_rad,
        _ALONG_M + 3 * _BURN_M_S * age_s + by_drag_m + _SIGMAS * other.sigma_m,
        age_s,
    )


def _mean_axis_m(state: Array) -> float:
    """Return the semi-major axis by the energy with J2, which does not swing round the orbit."""
    radius_m = float(np.linalg.norm(state[:3]))
    bulge = EARTH_J2 * (EARTH_RADIUS_M / radius_m) ** 2 * (3 * (state[2] / radius_m) ** 2 - 1) / 2
    return float(1 / (2 * (1 - bulge) / radius_m - state[3:] @ state[3:] / EARTH_MU))


def _usable_until(orbit: KnownOrbit) -> Epoch:
    return orbit.stop + (_STATE_SERVES_S if orbit.start == orbit.stop else 0.0)
