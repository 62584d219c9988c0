"""Our SGP4 beside the `sgp4` package."""

import csv
from datetime import timedelta
from importlib.resources import files

import numpy as np
import pytest
from sgp4.api import Satrec, SatrecArray

from tests.support.plain_scan import START, as_csv, element_set, julian, record
from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.orbits.sgp4.propagator import Sgp4Propagator

WEEK_S = 7 * 86400.0


def compare(data, records, start, span_s, times_s):
    """Return how many states were compared. They must lie within the radii that were promised."""
    sets = read_element_sets([(data, "test")]).sets
    assert len(sets) == len(records)
    ours = Sgp4Propagator(sets, np.datetime64(start), span_s)
    errors, km, _ = SatrecArray(records).sgp4(*julian(start, times_s))
    life = ours.life
    rows, when = np.nonzero((life.first_s[:, None] <= times_s) & (times_s <= life.last_s[:, None]))
    theirs_m = 1e3 * km[rows, when]
    assert not errors[rows, when].any()
    apart_m = np.linalg.norm(ours.positions(rows, times_s[when]).T - theirs_m, axis=1)
    assert apart_m.max(initial=0) < 0.1
    radii_m = np.linalg.norm(theirs_m, axis=1)
    assert np.all((life.lowest_m[rows] < radii_m) & (radii_m < life.highest_m[rows]))
    return len(rows)


@pytest.mark.slow
@pytest.mark.parametrize("days_later", [-10, 0, 20])
def test_the_real_catalogue(reference, days_later):
    data = (reference / "catalog/on_orbit_2024-11-01.csv").read_bytes()
    rows = sorted(csv.DictReader(data.decode().splitlines()), key=lambda r: int(r["NORAD_CAT_ID"]))
    start, times_s = START + timedelta(days=days_later), np.linspace(0, WEEK_S, 12)
    assert compare(data, list(map(record, rows)), start, WEEK_S, times_s) > 12 * 26_400


def test_vallados_verification_cases():
    lines = (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines()
    firsts, seconds = ([line[:68] for line in lines if line.startswith(n)] for n in ("1 ", "2 "))
    counts = []
    for first, second in zip(firsts, seconds, strict=True):
        data = f"{first}\n{second}\n".encode()
        if len(sets := read_element_sets([(data, "test")]).sets):
            start = sets.epoch_utc[0].item() - timedelta(days=1)
            theirs, times_s = [Satrec.twoline2rv(first, second)], np.linspace(0, 3 * 86400, 200)
            counts.append(compare(data, theirs, start, 3 * 86400.0, times_s))
    assert counts.count(200) >= 24


def test_seeded_orbits_of_every_kind():
    rng = np.random.default_rng(1980)
    perigees_km, rises_km = 10 ** rng.uniform(2, 4.6, 3000), 10 ** rng.uniform(-2, 5.3, 3000)
    perigees_km[:400], rises_km[:400] = rng.uniform(25e3, 40e3, 400), rng.uniform(0, 20e3, 400)
    perigees_km[400:800] = rng.uniform(200, 7000, 400)
    rises_km[400:800] = 40364 - 2 * perigees_km[400:800] + rng.uniform(-300, 300, 400)
    tilts_deg = rng.choice([0, 0.01, 2.9, 11.459, 63.435, 179, *rng.uniform(0, 180, 30)], 3000)
    rows = [
        element_set(
            n,
            perigee_km,
            perigee_km + rise_km,
            [tilt_deg, *rng.uniform(0, 360, 3)],
            START - timedelta(days=rng.uniform(-3, 10)),
            bstar=rng.choice([-1, 1, 1]) * 10 ** rng.uniform(-6, -1),
        )
        for n, (perigee_km, rise_km, tilt_deg) in enumerate(
            zip(perigees_km, rises_km, tilts_deg, strict=True), 1
        )
    ]
    times_s = np.sort(rng.uniform(0, 86400, 40))
    assert compare(as_csv(rows), list(map(record, rows)), START, 86400.0, times_s) > 40 * 2600


def test_an_object_ends_at_its_first_error():
    row = element_set(1, 300, 300, [51, 0, 0, 0], bstar=0.1)
    sets = read_element_sets([(as_csv([row]), "test")]).sets
    (last_s,) = Sgp4Propagator(sets, np.datetime64(START), WEEK_S).life.last_s
    errors = record(row).sgp4_array(*julian(START, np.arange(0, WEEK_S)))[0]
    assert errors.astype(bool).argmax() == pytest.approx(last_s, abs=1.5)
    assert not errors[int(last_s) + 86400 :].all()  # the package has it in orbit again
