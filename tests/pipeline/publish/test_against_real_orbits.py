"""The published covariance against orbits that were really flown."""

import numpy as np
import pytest

from tests.support.published_realism import (
    Drag,
    Start,
    compare_over_windows,
    compare_with_the_iss,
    observed_weather,
    real_orbits,
    rms,
)

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("reference")]


@pytest.mark.parametrize("name", ["Sentinel-3A", "Jason-2", "GRACE-A"])
@pytest.mark.parametrize(
    ("start", "drag"), [(Start.EXACT_OPM, Drag.AREA), (Start.EXACT_CDM, Drag.FIGURES)]
)
def test_from_an_exact_state_our_own_errors_are_covered_and_not_diluted(name, start, drag):
    by_lead = compare_over_windows(real_orbits()[name], start, drag, windows=5)
    for errors in by_lead.values():
        assert errors.ratios.max() < 1.5
        assert errors.ratios[1] > 0.15
        assert errors.distances.max() < 3


def test_an_error_drawn_from_the_messages_covariance_is_covered_both_ways():
    by_lead = compare_over_windows(real_orbits()["Sentinel-3A"], Start.DRAWN_CDM, Drag.FIGURES, 8)
    distances = np.concatenate([errors.distances for errors in by_lead.values()])
    assert 0.6 < rms(distances) / np.sqrt(3) < 1.3


@pytest.mark.parametrize(
    ("start", "drag", "has_weather"),
    [
        (Start.EXACT_OPM, Drag.NOTHING, False),
        (Start.EXACT_OPM, Drag.AREA, True),
        (Start.EXACT_CDM, Drag.FIGURES, False),
    ],
)
def test_the_iss_stays_within_the_covariance_through_the_storm_of_april_2023(
    start, drag, has_weather
):
    errors = compare_with_the_iss(start, drag, observed_weather() if has_weather else None)
    assert errors.ratios.max() < 1.5
    assert errors.ratios[1] > 0.3
    assert errors.distances.max() < 3.5
