"""An ephemeris from one message, and from several: on NASA's messages, and on the ISS's orbit."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from benchmarks.covariance import crafts
from benchmarks.nasa import REFERENCE
from wideberth.fleet.satellite import Satellite
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.arrays import rtn_axes
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.publish import publish
from wideberth.pipeline.publish.files import as_known_orbit


def in_track_km(ephemeris, epoch, state):
    """Return the ephemeris's distance from a state, and its sigma there."""
    ours = as_known_orbit(ephemeris).state_near(epoch)[1]
    row = int(np.argmin([abs(each - epoch) for each in ephemeris.epochs]))
    along = rtn_axes(ephemeris.states_eme2000[row])[1]
    sigma_m = np.sqrt(along @ ephemeris.covariances_eme2000[row, :3, :3] @ along)
    return f"{np.linalg.norm((ours - state)[:3]) / 1e3:8.2f} ±{sigma_m / 1e3:7.2f}"


def compare_nasas_pairs():
    print("object  hours  its sigma | at the other's TCA, km: alone | with the other")
    for own, other in permutations(crafts(secondaries=False), 2):
        now = max(own.now, other.now)
        is_pair = own.body.catalog_number == other.body.catalog_number
        if is_pair and now < min(own.epoch, other.epoch):
            both = (publish(replace(own, now=now), None, others=each) for each in ([], [other]))
            print(
                f"{own.body.catalog_number:6} {(other.epoch - own.epoch) / HOUR_S:6.1f}",
                f"{np.sqrt(other.body.covariance_rtn[1, 1]) / 1e3:10.2f} |",
                " | ".join(in_track_km(e, other.epoch, other.body.state_eme2000) for e in both),
            )


def compare_with_the_iss():
    """NASA's prediction gives the states on days 1 and 5, with sigmas of 0.1 and 2.5 km."""
    path = REFERENCE / "history/iss_2023-04-28.oem.gz"
    orbit = read_orbit(path.read_bytes(), path.name)
    # The days after its reboost.
    now, satellite = orbit.start + 3 * DAY_S, Satellite(25544, "ISS", 450e3)

    def craft_on(day):
        craft = SatelliteState.on_own_orbit(
            satellite, orbit, None, (now + day * DAY_S).rounded(60.0)
        )
        sigmas = np.array([10.0, 100.0 * day**2, 5.0, 0, 0, 0])
        fit = replace(craft.body.fit, last_observation=now)
        body = replace(craft.body, covariance_rtn=np.diag(sigmas**2), fit=fit)
        return replace(craft, body=body, orbit=None, now=now)

    both = [publish(craft_on(5), None, others=each) for each in ([], [craft_on(1)])]
    print("ISS, day | from NASA's orbit, km: by day 5's state | by both")
    for day in range(6):
        there = orbit.state_near(now + day * DAY_S)
        print(f"{day:8} |", " | ".join(in_track_km(each, *there) for each in both))


if __name__ == "__main__":
    compare_nasas_pairs()
    compare_with_the_iss()
