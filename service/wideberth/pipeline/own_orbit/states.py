"""The operator's own orbit at any time: read from its file, or flown on from the nearest state."""

import math

import numpy as np

from wideberth.avoidance.maneuver import Burn, thrust_of
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.equinoctial import period_s
from wideberth.orbits.propagation.propagator import Flight, propagate
from wideberth.orbits.propagation.uncertainty import printable
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.force_model import force_model
from wideberth.pipeline.own_orbit.spread import Track, stated_spread

_REACH_S = 14 * DAY_S  # an orbit or covariance from further away says little
_IMPULSE_S = 1e-3


def own_state(craft: Craft, epoch: Epoch) -> tuple[Array, Array | None]:
    """Return the state and, if the file gives one near enough, its covariance, in EME2000.

    The covariance is the one that an ephemeris with no maneuver has.
    Raises CalculationError if there is no orbit, it is too far away in time, or it has come down.
    """
    orbit = _orbit(craft)
    nearest, state = orbit.state_near(epoch)
    if abs(epoch - nearest) > _REACH_S:
        raise CalculationError(
            f"the nearest state in {orbit.source} is {abs(epoch - nearest) / DAY_S:.1f} days from "
            f"{epoch}, and an orbit is carried for {_REACH_S / DAY_S:.0f} at most"
        )
    if not math.isfinite(period_s(state)):
        raise CalculationError(f"the state in {orbit.source} is not that of an Earth orbit")
    if nearest != epoch:
        flight = _flown(craft, epoch, np.zeros(1))
        if not len(flight.states):
            raise CalculationError(f"the orbit in {orbit.source} comes down short of {epoch}")
        state = flight.states[0]
    if own_covariance(craft, epoch) is None:
        return state, None
    track = Track(epoch, np.zeros(1), state[None], stated_burns(craft))
    return state, printable(stated_spread(craft, orbit, track)[0])


def own_covariance(craft: Craft, epoch: Epoch) -> tuple[Epoch, Array] | None:
    """Return the nearest covariance that the file states, unless it is out of reach."""
    stated = _orbit(craft).covariance_near(epoch)
    if stated is None or abs(stated[0] - epoch) > _REACH_S:
        return None
    return stated


def own_track(craft: Craft, origin: Epoch, times_s: Array) -> Array:
    """Return the states at ascending times, with NaN where the orbit has come down."""
    orbit = _orbit(craft)
    covered = orbit.times_outside_s(origin, times_s) == 0
    states = np.full((len(times_s), 6), np.nan)
    for run in np.split(np.arange(len(times_s)), np.flatnonzero(np.diff(covered)) + 1):
        first, offsets_s = origin + times_s[run[0]], times_s[run] - times_s[run[0]]
        if covered[run[0]]:
            states[run] = orbit.states_at(origin, times_s[run])
        else:
            flight = _flown(craft, first, offsets_s)
            states[run] = flight.states_or_nan(offsets_s + (first - flight.origin))
    return states


def stated_burns(craft: Craft) -> list[Burn]:
    """Return the burns that the file plans, each held in the RTN axes that it has half-way."""
    orbit = _orbit(craft)
    burns: list[Burn] = []
    for stated in (each for each in orbit.burns if each.delta_v_m_s.any()):
        duration_s = max(stated.duration_s, _IMPULSE_S)
        middle = stated.epoch + duration_s / 2
        origin, state = orbit.state_near(middle)
        if abs(middle - origin) <= 2 * _REACH_S:
            model, times_s = force_model(craft), np.array([middle - origin])
            for there in propagate(model, origin, state, times_s, thrust_of(burns, origin)).states:
                radial, transverse, normal = stated.delta_v_rtn_m_s(there)
                burns.append(Burn(middle, (radial, transverse, normal), duration_s, 0.0))
    return burns


def _flown(craft: Craft, first: Epoch, offsets_s: Array) -> Flight:
    origin, state = _orbit(craft).state_near(first)
    thrust = thrust_of(stated_burns(craft), origin)
    return propagate(force_model(craft), origin, state, offsets_s + (first - origin), thrust)


def _orbit(craft: Craft) -> KnownOrbit:
    if craft.orbit is None:
        raise CalculationError(f"{craft.satellite.name} has no orbit file")
    if mismatch := craft.orbit_mismatch:
        raise CalculationError(mismatch)
    return craft.orbit
