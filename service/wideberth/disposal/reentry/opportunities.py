"""The times at which one burn brings a satellite down over a zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wideberth.disposal.reentry.entry import Entry, after_burn, flown_entry, scouted_entry
from wideberth.disposal.reentry.zones import Zone
from wideberth.orbits.arrays import Array
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.equinoctial import axis_and_eccentricity
from wideberth.orbits.propagation.force_model import ForceModel
from wideberth.orbits.propagation.j2 import NO_THRUST, fly_j2
from wideberth.orbits.propagation.propagator import propagate
from wideberth.orbits.time import Epoch

_STEP_S = 60.0
_ROUND_ECCENTRICITY = 0.005  # below this, any point of the orbit serves as its apogee


class _Chance(NamedTuple):
    epoch: Epoch
    before: Array
    after: Array


@dataclass(frozen=True, slots=True, eq=False)
class Opportunity:
    epoch: Epoch  # of an impulse against the velocity
    delta_v_m_s: float
    window: tuple[Epoch, Epoch]  # the first and last times tried that also enter in the zone
    entry: Entry


@dataclass(frozen=True, slots=True, eq=False)
class Coast:
    """States a minute apart, with no burn."""

    start: Epoch
    times_s: Array
    states: Array

    @classmethod
    def along(cls, orbit: KnownOrbit, model: ForceModel, start: Epoch, span_s: float) -> "Coast":
        """Take the orbit's own states while it has them, and fly on from its last."""
        times_s, last_s = np.arange(0.0, span_s, _STEP_S), orbit.stop - start
        states = orbit.states_at(start, times_s[times_s < last_s])
        if len(later_s := times_s[len(states) :]):
            flight = propagate(model, *orbit.state_near(orbit.stop), later_s - last_s)
            states = np.vstack([states, flight.states])
        return cls(start, times_s[: len(states)], states)

    def apogees(self) -> Iterator[tuple[float, Array]]:
        climb = np.einsum("ij,ij->i", self.states[:, :3], self.states[:, 3:])
        for row in np.flatnonzero((climb[:-1] >= 0) & (climb[1:] < 0)):
            rest_s = _STEP_S * climb[row] / (climb[row] - climb[row + 1])
            yield self.times_s[row] + rest_s, fly_j2(self.states[row], 0.0, rest_s, NO_THRUST)


def find_opportunities(
    coast: Coast, model: ForceModel, perigee_m: float, zone: Zone
) -> list[Opportunity]:
    """Scout every burn time under J2, and fly one of each window under the full force model."""
    found = (_confirmed(window, model, zone) for window in _windows(coast, perigee_m, zone))
    return [opportunity for opportunity in found if opportunity]


def _windows(coast: Coast, perigee_m: float, zone: Zone) -> Iterator[list[_Chance]]:
    if not len(coast.states):
        return
    is_round = axis_and_eccentricity(coast.states[0])[1] < _ROUND_ECCENTRICITY
    moments = zip(coast.times_s, coast.states, strict=True) if is_round else coast.apogees()
    chances = (
        _Chance(coast.start + float(time_s), state, after_burn(state, perigee_m))
        for time_s, state in moments
        if np.linalg.norm(state[:3]) > perigee_m
    )
    for enters, run in groupby(chances, key=lambda chance: _enters(chance, zone)):
        if enters:
            yield from [list(run)] if is_round else ([chance] for chance in run)


def _enters(chance: _Chance, zone: Zone) -> bool:
    entry = scouted_entry(chance.epoch, chance.after)
    return entry is not None and entry.lies_in(zone)


def _confirmed(window: list[_Chance], model: ForceModel, zone: Zone) -> Opportunity | None:
    """Burn early, as debris falls downrange, but keep a step clear of the zone's edge."""
    for chance in window[1:] if len(window) > 2 else window:
        entry = flown_entry(model, chance.epoch, chance.after)
        if entry and entry.lies_in(zone):
            delta_v_m_s = float(np.linalg.norm(chance.after - chance.before))
            return Opportunity(
                chance.epoch, delta_v_m_s, (window[0].epoch, window[-1].epoch), entry
            )
    return None
