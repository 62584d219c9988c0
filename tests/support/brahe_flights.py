"""Orbits flown by brahe."""

from functools import cache

import brahe
import numpy as np
from astropy_iers_data import IERS_A_FILE

from tests.support.independent import MU, rtn
from wideberth.orbits.constants import EARTH_MU, HOUR_S
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.time import Epoch

START = Epoch.parse("2024-03-18T05:00:00")
SURFACE = Surface(0.022, 0.013)
ORIGIN = Epoch.parse("2024-03-01T00:00:00")
NOW = Epoch.parse("2024-03-18T05:00:00")
RADIUS_M = 6.83e6


def brahe_forces(degree):
    """Return brahe's nearest match to the product's forces on `SURFACE`."""
    value = brahe.ParameterSource.value
    return brahe.ForceModelConfig(
        gravity=brahe.GravityConfiguration(degree=degree, order=degree),
        drag=brahe.DragConfiguration(
            brahe.AtmosphericModel.NRLMSISE00, value(SURFACE.drag_m2_kg), value(1.0)
        ),
        srp=brahe.SolarRadiationPressureConfiguration(
            value(SURFACE.radiation_m2_kg), value(1.0), brahe.EclipseModel.CONICAL
        ),
        third_body=[
            brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
            for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
        ],
        mass=value(1.0),
    )


def kepler(times_s, axis_m=6.8e6, eccentricity=0.01):
    """Return the states of a two-body orbit, some seconds after perigee."""
    anomalies = np.sqrt(EARTH_MU / axis_m**3) * np.asarray(times_s)
    elements = [np.array([axis_m, eccentricity, 1.7, 0.3, 0.5, one]) for one in anomalies]
    return np.array([brahe.state_koe_to_eci(one, brahe.AngleFormat.RADIANS) for one in elements])


@cache
def fly_by_brahe(*burns):
    """Return states by the hour. The drag is not our default's, and rises by a third on day 3.

    A burn is an hour and an in-track delta-v.
    """
    brahe.set_global_eop_provider(
        brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    )
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-6).with_rel_tol(1e-12).with_max_step(120.0)
    value, bodies = brahe.ParameterSource.value, (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    speed, start = np.sqrt(MU / RADIUS_M), brahe.Epoch(NOW.iso())
    states = [np.array([RADIUS_M, 0, 0, 0, speed * np.cos(1.7), speed * np.sin(1.7)])]
    for hour in range(120):
        air = brahe.AtmosphericModel.HARRIS_PRIESTER
        forces = brahe.ForceModelConfig(
            gravity=brahe.GravityConfiguration(degree=40, order=40),
            drag=brahe.DragConfiguration(air, value(0.003 if hour < 72 else 0.004), value(2.2)),
            third_body=[
                brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
                for body in bodies
            ],
            mass=value(1.0),
        )
        kick = np.r_[0, 0, 0, dict(burns).get(hour, 0.0) * rtn(states[-1])[1]]
        state = brahe.state_eme2000_to_gcrf(states[-1] + kick)
        flight = brahe.NumericalOrbitPropagator(start + hour * HOUR_S, state, steps, forces)
        flight.propagate_to(start + (hour + 1) * HOUR_S)
        states.append(brahe.state_gcrf_to_eme2000(flight.current_state()))
    return np.array(states)


def in_track_sigma_m(hour):
    """Return the error that a message claims, so many hours ahead."""
    return 100.0 * (hour / 24) ** 2
