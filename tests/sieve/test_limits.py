"""A scan that would not fit in memory is refused before it starts."""

import pytest

import wideberth


def test_a_huge_distance_is_refused_for_all_against_all_and_taken_for_one(reference):
    catalog = reference / "catalog/on_orbit_2024-11-01.csv"
    asked = {"start": "2024-11-01T00:00:00", "days": 0.003, "distance_km": 5000}
    with pytest.raises(
        wideberth.InputError, match=r"distance: .* the limit is 2\d\d km"
    ) as refused:
        wideberth.scan(catalog, **asked)
    assert refused.value.code == "limit_exceeded"
    assert (
        max(e["miss_distance_m"] for e in wideberth.scan(catalog, satellites=25544, **asked))
        > 4000e3
    )
