"""The times and the sizes that a satellite's limits rule out, for marking on a trade space."""

import math
from collections.abc import Iterator

import numpy as np

from wideberth.fleet.satellite import Satellite
from wideberth.orbits.forces.bodies import sun_position
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.risk_result import finite
from wideberth.pipeline.implement.platform import Platform
from wideberth.results.trade_space import Bar, BarredSpanResult, SizeLimitsResult

_ECLIPSE_STEP_S = 30.0
_STEPS_A_SUN = 20


def barred_spans(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[BarredSpanResult]:
    """Yield the spans between two times in which no burn may fall."""
    satellite = platform.satellite
    spans: list[tuple[Bar, Epoch, Epoch, str]] = [
        ("blackout", gap.start, gap.end, gap.reason) for gap in satellite.blackouts
    ]
    if satellite.ground_stations:
        spans.append(("no uplink", platform.now, platform.first_chance(), ""))
    if satellite.thruster and not satellite.thruster.burn_in_eclipse:
        spans += [("eclipse", *ends, "") for ends in _eclipses(platform, start, stop)]
    for kind, first, last, reason in spans:
        if first < stop and start < last:
            first, last = max(first, start), min(last, stop)
            yield BarredSpanResult(kind=kind, start=first.iso(), end=last.iso(), reason=reason)


def size_limits_m_s(satellite: Satellite) -> SizeLimitsResult:
    """Return the smallest and the largest single burn. Each is None where nothing limits it."""
    thruster, mass_kg = satellite.thruster, satellite.mass_kg
    assert thruster is not None
    limits = [thruster.max_delta_v_m_s or math.inf]
    if thruster.max_burn_s is not None:
        limits.append(thruster.delta_v_for(thruster.max_burn_s, mass_kg))
    if thruster.propellant_kg is not None and thruster.propellant_kg < mass_kg:
        limits.append(-thruster.exhaust_speed_m_s * math.log1p(-thruster.propellant_kg / mass_kg))
    smallest = thruster.delta_v_for(thruster.min_burn_s, mass_kg) or math.inf
    return SizeLimitsResult(smallest=finite(smallest), largest=finite(min(limits)))


def _eclipses(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[tuple[Epoch, Epoch]]:
    """Each span reaches out to the sunlit samples on either side."""
    times_s = np.arange(0.0, stop - start + _ECLIPSE_STEP_S, _ECLIPSE_STEP_S)
    track = track_j2(platform.threat.primary_state(start), 0.0, times_s, NO_THRUST)
    suns = [sun_position(start + time_s) for time_s in times_s[::_STEPS_A_SUN]]
    dark = [sunlit_fraction(state, suns[i // _STEPS_A_SUN]) < 1 for i, state in enumerate(track)]
    for first, last in np.flatnonzero(np.diff([False, *dark, False])).reshape(-1, 2).tolist():
        yield start + (first - 1) * _ECLIPSE_STEP_S, start + last * _ECLIPSE_STEP_S
