import erfa
import numpy as np

from wideberth.orbits.frames.rotations import GCRF_TO_EME2000, J2000_JD, earth_attitude
from wideberth.orbits.time import Epoch


def test_the_interpolated_precession_is_the_series_to_a_hundredth_of_a_millimetre():
    for seconds in np.random.default_rng(0).uniform(-3e8, 1.2e9, 200):
        epoch = Epoch(0) + seconds
        series = erfa.c2i06a(J2000_JD, epoch.tt_days) @ GCRF_TO_EME2000.T
        assert abs(earth_attitude(epoch).precession - series).max() < 1.5e-12
