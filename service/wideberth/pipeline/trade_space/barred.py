"""The times and the sizes that a satellite's limits rule out, for marking on a trade space."""

import math
from collections.abc import Iterator

from wideberth.fleet.satellite import Satellite
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess.risk_result import finite
from wideberth.pipeline.implement.barred import barred_between
from wideberth.pipeline.implement.platform import Platform
from wideberth.results.trade_space import BarredSpanResult, SizeLimitsResult


def barred_spans(platform: Platform, start: Epoch, stop: Epoch) -> Iterator[BarredSpanResult]:
    """Yield the spans in which no burn may fall, and the one in which commanding is rushed."""
    for first, last, kind, reason in barred_between(platform, start, stop):
        yield BarredSpanResult(kind=kind, start=first.iso(), end=last.iso(), reason=reason)
    first, last = max(platform.first_chance(), start), min(platform.unrushed_start() or stop, stop)
    if platform.contacts and first < last:
        reason = "the pass before it is less than commanding_s away"
        yield BarredSpanResult(kind="no uplink", start=first.iso(), end=last.iso(), reason=reason)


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
