"""Orbit files with burns in them, flown by SciPy or brahe."""

from functools import cache
from itertools import pairwise

import brahe
import numpy as np
from astropy_iers_data import IERS_A_FILE
from scipy.integrate import solve_ivp

from tests.support.independent import MU, gravity, rtn
from tests.support.orbit_files import oem
from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.file_burns import find_burn_in_file
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState

START = "2024-03-18T05:00:00Z"
SATELLITE = Satellite(99001, "OURS", 500.0, thruster=Thruster(1.0, 220.0))
LEO, GEO = 6.83e6, 42.164e6
BURN_S = 4130.0


def circular(radius_m):
    """Return a state on a polar orbit in LEO, or else on an equatorial one."""
    tilt, speed = 1.7 if radius_m == LEO else 1e-3, np.sqrt(MU / radius_m)
    return np.array([radius_m, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])


def burn(along_m_s, middle_s=BURN_S, duration_s=10.0, normal_m_s=0.0):
    """Return a maneuver of one burn, some seconds after `START`."""
    delta_v = 0.0, along_m_s, normal_m_s
    return Maneuver("manual", (Burn(Epoch.parse(START) + middle_s, delta_v, duration_s, 0.0),))


def by_scipy(burns, step_s=60, span_s=9000, radius_m=LEO, drag_m_s2=2e-6, push=None):
    """Return rows under J2, and a drag that changes by half round the orbit."""
    arcs = [(b.start - Epoch.parse(START), b) for each in burns for b in each.burns]
    edges_s = sorted({0, span_s, *(s + d for s, b in arcs for d in (0, b.duration_s))})
    rows, state = {}, circular(radius_m)
    for first_s, last_s in pairwise(edges_s):
        on = [b for s, b in arcs if s < (first_s + last_s) / 2 < s + b.duration_s]
        thrust = sum((np.array(b.delta_v_rtn_m_s) / b.duration_s for b in on), np.zeros(3))

        def motion(time_s, y, thrust=thrust):
            drag = np.array([0, -drag_m_s2 * (1 + 0.5 * y[0] / radius_m), 0])
            more = push(time_s, y) if push else 0
            return [*y[3:], *(gravity(y[:3]) + (thrust + drag) @ rtn(y) + more)]

        times_s = [t for t in range(0, span_s, step_s) if first_s <= t < last_s]
        span = first_s, last_s
        flight = solve_ivp(motion, span, state, "DOP853", [*times_s, last_s], rtol=1e-12, atol=1e-8)
        rows |= zip(times_s, flight.y.T, strict=False)
        state = flight.y[:, -1]
    return list(rows.items())


@cache
def by_brahe(along_m_s, degree, step_s, radius_m=LEO):
    """Return the rows before and after an impulse, with Sun, Moon, light and another air."""
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    )
    value, bodies = brahe.ParameterSource.value, (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    forces = brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.HARRIS_PRIESTER, value(0.01), value(2.2)
        ),
        srp=brahe.SolarRadiationPressureConfiguration(
            value(0.02), value(1.3), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in bodies
        ],
        mass=value(1.0),
    )
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-7).with_rel_tol(1e-12).with_max_step(60.0)
    start, state, parts = brahe.Epoch(START), circular(radius_m), []
    for first_s, last_s in ((0.0, BURN_S), (BURN_S, 9000.0)):
        flight = brahe.NumericalOrbitPropagator(
            start + first_s, brahe.state_eme2000_to_gcrf(state), steps, forces
        )
        parts.append([(first_s, state)])
        for time_s in [*(t for t in range(0, 9000, step_s) if first_s < t < last_s), last_s]:
            flight.propagate_to(start + float(time_s))
            parts[-1].append((time_s, brahe.state_gcrf_to_eme2000(flight.current_state())))
        state = parts[-1][-1][1].copy()
        state[3:] += along_m_s * rtn(state)[1]
    return parts


def unbroken(parts):
    """Join the parts from `by_brahe`, with no row at the impulse."""
    return parts[0][:-1] + parts[1][1:]


def file_of(*segments, decimals=(3, 6)):
    """Round to so many decimals of a metre, and of a metre a second."""
    rounded = [
        [(t, np.r_[y[:3].round(decimals[0]), y[3:].round(decimals[1])]) for t, y in rows]
        for rows in segments
    ]
    return read_orbit(oem(99001, START, rounded).encode(), "ours.oem")


def search_file(orbit, wanted, others=(), satellite=SATELLITE):
    """Return what the product makes of a wanted burn in an orbit file."""
    satellite_state = SatelliteState.on_own_orbit(satellite, orbit, None, orbit.start)
    return find_burn_in_file(orbit, wanted, satellite_state, others)
