"""Docked and co-flying objects."""

import numpy as np
import pytest

import wideberth
from tests.support.plain_scan import (
    START,
    as_csv,
    as_minima,
    element_set,
    julian,
    plain_search,
    record,
)


def formation(*lags_deg, perigee_km=500, apogee_km=510, inclination_deg=51.6):
    return [
        element_set(n, perigee_km, apogee_km, [inclination_deg, 10, 20, 30 - lag])
        for n, lag in enumerate(lags_deg, 1)
    ]


@pytest.mark.parametrize("days", [0.001, 0.02, 3])
def test_docked_objects_get_one_line_for_each_pair(days):
    lines = list(wideberth.scan(as_csv(formation(0, 0, 0)), start=START, days=days))
    assert [each[:2] for each in as_minima(lines, START)] == [(1, 2), (1, 3), (2, 3)]
    for line in lines:
        assert (line["slow"], line["miss_distance_m"], line["pc_bound"]) == (True, 0, 1)


@pytest.mark.parametrize(
    ("height_km", "lag_deg", "sink_km"), [(500, 0.03, 0.006), (35786, 0.005, 0.1)]
)
def test_days_together_get_one_line_at_the_closest(height_km, lag_deg, sink_km):
    rows = formation(0, perigee_km=height_km, apogee_km=height_km + 10)
    low_km = height_km - sink_km
    rows.append(element_set(2, low_km, low_km + 10, [51.603, 10, 20, 30 - lag_deg]))
    (line,) = wideberth.scan(as_csv(rows), start=START, days=6)
    times_s = np.arange(0, 6 * 86400, 5.0)
    one, other = (record(row).sgp4_array(*julian(START, times_s))[1] for row in rows)
    ranges_m = 1e3 * np.linalg.norm(one - other, axis=1)
    assert ranges_m.max() < 5e3
    assert line["slow"]
    assert line["miss_distance_m"] == pytest.approx(ranges_m.min(), abs=2)
    assert as_minima([line], START)[0][2] == pytest.approx(times_s[ranges_m.argmin()], abs=5)
    assert times_s[ranges_m.argmin()] > 86400  # in a later window than the one that first saw them


def test_a_pair_that_drifts_past_keeps_the_minima_outside_its_time_together():
    rows = [*formation(0), element_set(2, 499.9, 509.9, [51.625, 10, 20, 29.9])]
    minima = plain_search(rows, START, 2 * 86400, 5e3, step_s=20.0)
    lines = as_minima(wideberth.scan(as_csv(rows), start=START, days=2), START)
    assert 1 < len(lines) < len(minima)
    assert min(each[3] for each in lines) == pytest.approx(min(e[3] for e in minima), abs=2)
    assert {round(each[2]) for each in lines} <= {round(each[2]) for each in minima}


def test_a_pair_that_is_parting_at_the_start_has_a_line_there():
    rows = [*formation(0), element_set(2, 499, 509, [51.6, 10, 20, 30.005])]
    (line,) = wideberth.scan(as_csv(rows), start=START, days=1)
    assert (line["tca"], line["slow"]) == ("2024-11-01T00:00:00.000Z", True)
