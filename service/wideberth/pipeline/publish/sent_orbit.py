"""An ephemeris of ours, as an orbit to compare with."""

import numpy as np

from wideberth.formats.ephemeris.ephemeris import (
    Ephemeris,
)
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.stated_covariances import CovarianceTable, StatedCovariance

_ROWS_A_COVARIANCE = 10


def as_known_orbit(ephemeris: Ephemeris) -> KnownOrbit:
    """Return an ephemeris as an orbit to compare with."""
    start, stop = ephemeris.epochs[0], ephemeris.epochs[-1]
    offsets_s = np.array([epoch - start for epoch in ephemeris.epochs])
    rows = [*range(0, len(offsets_s) - 1, _ROWS_A_COVARIANCE), -1]
    epochs, covariances = ephemeris.epochs, ephemeris.covariances_eme2000
    stated = CovarianceTable.of(
        [StatedCovariance(epochs[row], covariances[row], Frame.EME2000) for row in rows]
    )
    segment = Segment(start, stop, start, offsets_s, ephemeris.states_eme2000, covariances=stated)
    return KnownOrbit(
        f"the ephemeris {ephemeris.label}, as sent",
        (segment,),
        ephemeris.catalog_number or None,
        international_designator=ephemeris.international_designator,
    )
