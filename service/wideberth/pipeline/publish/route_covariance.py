"""The covariance of a flight through several messages: each one's own at its TCA."""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.propagation.growth import grown
from wideberth.orbits.propagation.propagator import Flight
from wideberth.pipeline.publish.waypoints import Route


def grow_along_route(route: Route, coast: Flight, flight: Flight) -> Array:
    """Return the covariance at each time of a flight, which may have branched off the coast.

    Between two messages the later one's variance comes in as the fourth power of the time, as
    an error of drag does. Our own errors vanish at both ends, where the flight is held to them.
    """
    pairs = zip(route.tcas_s, route.waypoints, strict=True)
    reached = {tca_s: waypoint for tca_s, waypoint in pairs if tca_s in coast.times_s}
    if not reached:
        return np.zeros((len(flight.times_s), 6, 6))
    # The whole part is the last waypoint passed, and the fraction is the way to the next.
    places = np.interp(flight.times_s, list(reached), np.arange(len(reached)))
    covariances = np.zeros((len(flight.times_s), 6, 6))
    for index, (tca_s, waypoint) in enumerate(reached.items()):
        rows = abs(places - index) < 1
        away = places[rows] - index
        weights = np.where(away < 0, (1 + away) ** 4, 1 - away**4)
        part = flight.measured_from(coast, tca_s, rows)
        own = grown(part, waypoint.prediction, route.error, shares=1 - abs(away))
        covariances[rows] += weights[:, None, None] * own
    return covariances
