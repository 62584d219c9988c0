import math

import mpmath
import numpy as np
import pytest
from scipy.stats import ncx2

from tests.support.discs import chords_of, random_planes
from wideberth.risk.encounter import Plane
from wideberth.risk.methods.disc import disc_probability


def slowly(plane):
    """Integrate the chords with 30 digits."""
    chord = chords_of(plane)
    with mpmath.workdps(30):
        scale = max(chord(angle) for angle in mpmath.linspace(-1.57, 1.57, 101))
        edges = mpmath.linspace(-mpmath.pi / 2, mpmath.pi / 2, 61)
        return float(
            scale * mpmath.quad(lambda a: chord(a) / scale, edges, method="gauss-legendre")
        )


@pytest.mark.parametrize(
    "plane",
    [
        (100, 20, 300, 40, 15),
        (9000, 700, 500, 25, 20),  # 1e-230
        (3, 4, 30, 0.1, 10),  # a sigma far below the radius
        (50, 10.5, 1e5, 0.1, 10),  # the same, grazing
        (14, 9, 0.3, 0.2, 10),  # both, and far in the tail
        (0, 0, 1e7, 1e6, 1),
    ],
)
def test_against_mpmath(plane):
    plane = Plane(*map(float, plane))
    assert disc_probability(plane) == pytest.approx(slowly(plane), rel=1e-9, abs=0)


@pytest.mark.parametrize("sigma", [0.01, 0.1, 0.32, 1.0, 30.0])
@pytest.mark.parametrize("sigmas_outside", [-3, 0, 2, 8])
@pytest.mark.parametrize("angle", [0.0, 0.02, 0.7, math.pi / 2])
def test_a_round_covariance_against_the_noncentral_chi_square(sigma, sigmas_outside, angle):
    miss = abs(10 + sigmas_outside * sigma)
    plane = Plane(miss * math.cos(angle), miss * math.sin(angle), sigma, sigma, 10.0)
    expected = ncx2.cdf((10 / sigma) ** 2, 2, (miss / sigma) ** 2)
    assert disc_probability(plane) == pytest.approx(expected, rel=1e-8, abs=0)


def test_pc_grows_with_the_radius_and_stays_a_probability():
    for plane in random_planes(300, seed=2):
        values = [disc_probability(plane._replace(radius_m=r)) for r in np.geomspace(1, 100, 12)]
        assert values[0] >= 0
        assert values[-1] <= 1
        assert np.all(np.diff(values) >= -1e-9 * np.array(values[1:]))


def test_a_plane_that_is_not_finite_gives_no_number():
    assert math.isnan(disc_probability(Plane(math.nan, 0.0, 1.0, 1.0, 1.0)))
