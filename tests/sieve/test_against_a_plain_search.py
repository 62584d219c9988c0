"""Approach for approach: TCA to 0.05 s, and distance to 2 m of the `sgp4` package."""

import csv
from datetime import timedelta

import numpy as np
import pytest

import wideberth
from tests.support.plain_scan import (
    START,
    as_csv,
    as_minima,
    assert_same,
    crosser,
    element_set,
    plain_search,
)

HOUR_S = 3600.0
LATER = START + timedelta(days=1)


def scanned(rows, span_s, distance_m, start=START, **options):
    days, distance_km = span_s / 86400, distance_m / 1e3
    return list(
        wideberth.scan(as_csv(rows), start=start, days=days, distance_km=distance_km, **options)
    )


def check(rows, span_s, distance_m, at_least, step_s=10.0):
    expected = plain_search(rows, START, span_s, distance_m, step_s)
    assert len(expected) >= at_least
    assert_same(as_minima(scanned(rows, span_s, distance_m), START), expected)
    few = [row["NORAD_CAT_ID"] for row in rows[:: max(len(rows) // 20, 2)]]
    theirs = [each for each in expected if set(each[:2]) & set(few)]
    assert_same(as_minima(scanned(rows, span_s, distance_m, satellites=few), START), theirs)


def with_crossers(rng, targets, span_s, distance_m, each=3, paces=(0.97, 1.05), **how):
    """Aim objects at some others, half of them to pass only just inside the distance."""
    rows = list(targets)
    for target in targets * each:
        offset_m = distance_m * rng.choice([-0.998, 0.998, *rng.uniform(-1, 1, 2)])
        turn_rad, pace = rng.uniform(0.05, 6.2), rng.uniform(*paces)
        try:
            time_s = round(rng.uniform(0, span_s), 3)
            rows.append(crosser(1000 + len(rows), target, time_s, offset_m, turn_rad, pace, **how))
        except (AssertionError, ValueError):  # no orbit goes there that way
            continue
    return rows


def angles(rng, inclination_deg=(0, 180)):
    return [rng.uniform(*inclination_deg), *rng.uniform(0, 360, 3)]


@pytest.mark.slow
def test_the_real_catalogue_over_a_seeded_window(reference):
    path = reference / "catalog/on_orbit_2024-11-01.csv"
    start = START + timedelta(seconds=round(np.random.default_rng(2009).uniform(0, 3 * 86400), 3))
    rows = list(csv.DictReader(path.read_text().splitlines()))
    expected = plain_search(rows, start, 720.0, 5e3, step_s=12.0)
    lines = list(wideberth.scan(path, start=start, days=720 / 86400))
    assert len(expected) > 150
    assert [line["tca"] for line in lines] == sorted(line["tca"] for line in lines)
    quick = [line for line in lines if not line["slow"]]
    assert_same(as_minima(quick, start), [each for each in expected if each[4] > 5e3 / 300])
    slow_pairs = {each[:2] for each in as_minima([e for e in lines if e["slow"]], start)}
    assert {each[:2] for each in expected if each[4] <= 5e3 / 300} <= slow_pairs


@pytest.mark.parametrize(
    ("file", "start", "tca", "miss_m"),
    [
        ("iridium_cosmos_2009.tle", "2009-02-10", "2009-02-10T16:55:59.8", 698.0),
        ("cerise_1996.tle", "1996-07-24", "1996-07-24T09:48:02.5", 895),
    ],
)
def test_two_real_collisions(reference, file, start, tca, miss_m):
    lines = wideberth.scan(reference / "catalog" / file, start=start, days=1)
    closest = min(lines, key=lambda line: line["miss_distance_m"])
    assert abs(np.datetime64(closest["tca"][:-1]) - np.datetime64(tca)) < np.timedelta64(50, "ms")
    assert closest["miss_distance_m"] == pytest.approx(miss_m, abs=0.5)


def test_eccentric_orbits_at_perigee():
    rng = np.random.default_rng(1)
    low = [
        element_set(n, h, h + 30, angles(rng)) for n, h in enumerate(rng.uniform(250, 1500, 25), 1)
    ]
    check(with_crossers(rng, low, 2 * HOUR_S, 5e3, paces=(1.05, 1.39)), 2 * HOUR_S, 5e3, 60)


def test_eccentric_orbits_on_their_way_up_and_down():
    rng = np.random.default_rng(2)
    heights_km = zip(rng.uniform(200, 2000, 25), np.geomspace(3e3, 3e5, 25), strict=True)
    rows = [
        element_set(n, low, high, [*angles(rng)[:3], rng.uniform(-8, 0)])
        for n, (low, high) in enumerate(heights_km, 1)
    ]
    check(with_crossers(rng, rows, 2 * HOUR_S, 1e3, paces=(1.0, 1.01)), 2 * HOUR_S, 1e3, 60)


def test_a_steep_climb_past_a_level_orbit():
    """Here gravity differs most between the two objects during a step."""
    rng = np.random.default_rng(8)
    rows = [element_set(n, 300, rng.uniform(2e3, 9e3), angles(rng)) for n in range(1, 25)]
    rows = with_crossers(rng, rows, 2 * HOUR_S, 500.0, paces=(1.1, 1.2), climbs=0)
    check(rows, 2 * HOUR_S, 500.0, 50)


def test_deep_space_with_its_resonances_and_its_jump_at_11_degrees():
    rng = np.random.default_rng(3)
    kinds = [(35770, 35800, (0.5, 15)), (35700, 35870, (11.45, 11.47)), (20100, 20260, (54, 56))]
    kinds.append((900, 39460, (62, 65)))
    old = START - timedelta(days=9)
    rows = [
        element_set(n, low, high, angles(rng, tilt), old)
        for n, (low, high, tilt) in enumerate(kinds * 5, 1)
    ]
    rows = with_crossers(rng, rows, 13 * HOUR_S, 5e3, paces=(1.0, 1.02))
    check(rows, 13 * HOUR_S, 5e3, 50, step_s=60.0)


def test_objects_that_decay_on_the_way():
    rng = np.random.default_rng(4)
    rows = [
        element_set(n, h, h + rng.uniform(0, 60), angles(rng), bstar=rng.uniform(2e-3, 2e-2))
        for n, h in enumerate(rng.uniform(130, 230, 30), 1)
    ]
    rows = with_crossers(rng, rows, 4 * HOUR_S, 5e3, paces=(1.0, 1.1))
    assert wideberth.scan(as_csv(rows), start=START, days=4 / 24).catalog["decaying"] >= 5
    check(rows, 4 * HOUR_S, 5e3, 40)


def test_a_decayed_object_does_not_come_back():
    rng = np.random.default_rng(5)
    rows = [element_set(n, 400 * n, 400 * n, angles(rng)) for n in range(1, 9)]
    rows.append(element_set(99, 300, 300, angles(rng), bstar=0.1))
    assert any(each[1] == 99 for each in plain_search(rows, LATER, 86400, 2e6, 20.0, ends=False))
    scan = wideberth.scan(as_csv(rows), start=LATER, days=1, distance_km=2000)
    assert 99 not in {line["secondary"]["catalog_number"] for line in scan}
    assert (scan.catalog["objects"], scan.catalog["decayed"]) == (8, 1)


def test_slow_pairs_that_part_again():
    rng = np.random.default_rng(6)
    rows = [
        element_set(n, 500 + 40 * n, 520 + 40 * n, angles(rng, (20, 160))) for n in range(1, 16)
    ]
    for target in list(rows):
        time_s, turn_rad = round(rng.uniform(0.3, 2.7) * HOUR_S), 10 ** rng.uniform(-3, -2)
        rows.append(crosser(100 + len(rows), target, time_s, rng.uniform(-3e3, 3e3), turn_rad))
    expected = plain_search(rows, START, 3 * HOUR_S, 5e3, step_s=10.0)
    assert sum(each[4] < 15 for each in expected) >= 3
    assert_same(as_minima(scanned(rows, 3 * HOUR_S, 5e3), START), expected)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_minimum_on_the_edge_of_a_step_or_a_window_is_found_once(threads):
    target = element_set(1, 700, 710, [98, 10, 20, 30])
    edges_s = [20.0, 300.0, 3600.0, 86400.0]  # of a tick, of steps and of a window
    times_s = [edge_s + nudge_s for edge_s in edges_s for nudge_s in (-1e-3, 0.0, 1e-3)]
    rows = [crosser(10 + n, target, t, 100.0, 0.5 + 0.1 * n, 1.01) for n, t in enumerate(times_s)]
    lines = scanned([target, *rows], 86400 + HOUR_S, 200.0, threads=threads)
    ours = [each for each in as_minima(lines, START) if each[0] == 1]
    assert [each[1] for each in ours] == [row["NORAD_CAT_ID"] for row in rows]
    assert [each[2] for each in ours] == pytest.approx(times_s, abs=2e-3)
    first = scanned([target, *rows], HOUR_S, 200.0)
    rest = scanned([target, *rows], 86400, 200.0, START + timedelta(hours=1))
    assert_same(as_minima(first + rest, START), as_minima(lines, START))


@pytest.mark.parametrize("distance_km", [300, 30_000])
def test_a_distance_as_large_as_the_cells_or_the_orbits(distance_km):
    rng = np.random.default_rng(7)
    count = 60 if distance_km < 1000 else 6
    rows = [element_set(n, 400, rng.uniform(400, 1500), angles(rng)) for n in range(1, count)]
    check(rows, 2 * HOUR_S, 1e3 * distance_km, 10)
