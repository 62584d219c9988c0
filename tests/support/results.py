"""The library's result for one message."""

import math

import wideberth
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, cdm, fleet_file

TARGET = 3.2e-6
DESIGNATOR = 'international_designator = "2022-901A"'


def screened(data, **options):
    """Screen one message."""
    (result,) = wideberth.screen(data, **options)
    return result


def assessed(data, **options):
    """Assess one message."""
    (result,) = wideberth.assess(data, **options)
    return result


def assessed_with_orbit(folder, orbit, keys=DESIGNATOR, rest=THRUSTER):
    """Assess the red sample for a satellite with this orbit file."""
    (folder / "ours").write_bytes(orbit if isinstance(orbit, bytes) else orbit.encode())
    fleet = fleet_file(folder, satellite=f'orbit_file = "ours"\n{keys}', rest=rest)
    return assessed(SAMPLES / "red.cdm", fleet=fleet)


def risk(states, covariances, radius_m=10, **options):
    """Return the risk of a message made from states and RTN covariances."""
    return assessed(cdm(states, covariances, radius_m), **options)["risk"]


def interval(found):
    """Return the 95% interval of a sampled Pc."""
    return found["monte_carlo"]["interval"]


def standard_error(found):
    """Return the standard error of a sampled Pc."""
    low, high = interval(found)
    return (high - low) / 2 / 1.96


def assert_agree(first, second):
    """Fail if two sampled Pcs are three standard errors apart."""
    assert abs(first["pc"] - second["pc"]) < 3 * math.hypot(
        standard_error(first), standard_error(second)
    )
