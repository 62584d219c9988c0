"""`wideberth scan` and `wideberth.scan`, as users call them."""

import csv
import gzip
import json
import tracemalloc
from collections import deque
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.stats import norm
from sgp4.exporter import export_tle
from typer.testing import CliRunner

import wideberth
from tests.support.plain_scan import START, as_csv, crosser, element_set, record
from wideberth.cli.app import app
from wideberth.formats.catalog.sample import sample_catalog
from wideberth.risk.methods.bounds import bound_for_miss

OURS = element_set(25994, 700, 710, [98, 10, 20, 30], START - timedelta(days=1), name="TERRA")
FAR = element_set(40000, 900, 910, [70, 0, 0, 0])
ROWS = [
    OURS,
    crosser(30001, OURS, 600.0, 3000.0, 1.0, 1.01) | {"OBJECT_NAME": "=FENGYUN 1C DEB"},
    crosser(30002, OURS, 1800.0, 200.0, 2.0, 1.01) | {"OBJECT_NAME": "SL-16 R/B"},
    FAR,
    crosser(40001, FAR, 1200.0, -900.0, 2.0, 1.01),
]
SPAN = ("--start", "2024-11-01T00:00:00Z", "--days", "0.04")


@pytest.fixture
def catalog(tmp_path):
    (path := tmp_path / "catalog.csv").write_bytes(as_csv(ROWS))
    return path


def run(*arguments, **options):
    return CliRunner().invoke(app, ["scan", *map(str, arguments)], **options)


def pairs(done):
    lines = map(json.loads, done.stdout.splitlines())
    return [
        (line["primary"]["catalog_number"], line["secondary"]["catalog_number"]) for line in lines
    ]


def test_json_has_a_line_for_each_approach_in_order_of_time(catalog):
    done = run(catalog, *SPAN, "--distance-km", 5, "--json")
    assert (done.exit_code, pairs(done)) == (0, [(25994, 30001), (40000, 40001), (25994, 30002)])
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert lines == list(wideberth.scan(catalog, start=START, days=0.04))
    last = lines[-1]
    assert (last["tca"], last["primary"]["name"]) == ("2024-11-01T00:30:00.000Z", "TERRA")
    assert last["relative_position_rtn_m"] == pytest.approx([200, 0, 0], abs=0.2)
    assert (last["primary_age_days"], last["secondary_age_days"]) == (1.02, 0)
    assert [line["hard_body_radius_m"] for line in lines] == [5 + 1, 5 + 5, 5 + 3]
    assert "Scanned 5 element sets" in done.stderr


def test_the_table_has_the_highest_bound_first_and_calls_it_a_bound(catalog):
    table = run(catalog, *SPAN, "--top", 2).stdout
    assert table.index("SL-16") < table.index("40001")
    assert "FENGYUN" not in table
    assert all(words in table for words in ("Pc bound is the most", "Approaches: 3, of which 0"))


def test_csv_has_the_same_figures_and_no_formula(catalog):
    rows = list(csv.DictReader(run(catalog, *SPAN, "--csv").stdout.splitlines()))
    assert [float(row["miss_distance_m"]) for row in rows] == pytest.approx(
        [3000, 900, 200], abs=0.1
    )
    assert rows[0]["secondary_name"] == "'=FENGYUN 1C DEB"


def test_satellites_or_a_fleet_narrow_it_and_come_first(catalog, tmp_path):
    done = run(catalog, *SPAN, "--json", "--satellite", 30002, "--satellite", 40001)
    assert pairs(done) == [(40001, 40000), (30002, 25994)]
    ours = "[[satellites]]\ncatalog_number = {}\nmass_kg = 9\nradius_m = 12\n".format
    (fleet := tmp_path / "fleet.toml").write_text(
        f'catalog_file = "catalog.csv"\n{ours(40001)}{ours(7)}'
    )
    done = run("--fleet", fleet, *SPAN, "--json")
    assert pairs(done) == [(40001, 40000)]
    assert json.loads(done.stdout)["hard_body_radius_m"] == 12 + 5
    assert "NOT SCANNED: satellite 7 is not in the catalogue" in done.stderr


def test_a_fleet_too_large_to_test_one_by_one_finds_the_same():
    catalog, span = sample_catalog(START), {"start": START, "days": 0.5}
    many = set(range(98_000, 98_300))

    def key(line):
        return line["tca"], {line[side]["catalog_number"] for side in ("primary", "secondary")}

    expected = [key(line) for line in wideberth.scan(catalog, **span) if key(line)[1] & many]
    lines = list(wideberth.scan(catalog, satellites=many, **span))
    assert len(expected) > 10
    assert sorted(map(key, lines)) == expected
    assert {line["primary"]["catalog_number"] for line in lines} <= many


def test_files_of_several_forms_and_standard_input_make_one_catalogue(tmp_path):
    tles = "".join("\n".join(export_tle(record(row))) + "\n" for row in ROWS[:2])
    (tmp_path / "a.tle.gz").write_bytes(gzip.compress(tles.encode()))
    (tmp_path / "b.json").write_text(json.dumps(ROWS[2:4]))
    done = run(tmp_path, "-", *SPAN, "--json", input=as_csv(ROWS[4:]))
    assert pairs(done) == [(25994, 30001), (40000, 40001), (25994, 30002)]


def test_bad_element_sets_are_named_and_counted_and_stop_nothing(tmp_path):
    gone = element_set(1, 200, 200, [51, 0, 0, 0], START - timedelta(days=9), bstar=0.1)
    rows = [*ROWS, gone, OURS | {"NORAD_CAT_ID": 2, "EPHEMERIS_TYPE": 4}]
    rows += [
        OURS | {"NORAD_CAT_ID": 3, "ECCENTRICITY": "x"},
        OURS | {"NORAD_CAT_ID": 4, "ECCENTRICITY": 0.9, "MEAN_ANOMALY": 0},
    ]
    (path := tmp_path / "mixed.csv").write_bytes(as_csv(rows))
    done = run(path, tmp_path / "absent.tle", *SPAN, "--json")
    assert (done.exit_code, len(pairs(done))) == (1, 3)
    assert "mixed.csv: line 9" in done.stderr
    assert "absent.tle: cannot be read" in done.stderr
    assert "Left out: 1 decayed, 1 SGP4-XP, 2 unusable." in done.stderr


def test_a_stale_catalogue_is_called_so(catalog):
    assert (
        "stale: it is 30 days old" in run(catalog, "--start", "2024-12-01", "--days", 0.01).stderr
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--days", 0), "days: 0 is not above 0"),
        (("--distance-km", "nan"), "distance: nan is not above 0"),
        (("--start", "soon"), "start: 'soon' is not a time"),
        (("--satellite", 5), "satellite 5 is not in the catalogue"),
        (("--threads", 0), "threads: 0"),
        (("--ephemeris", "absent.oem"), "absent.oem: cannot be read"),
        (("--json", "--csv"), "not both"),
    ],
)
def test_a_wrong_call_says_why(catalog, options, cause):
    done = run(catalog, *SPAN, *options)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_nothing_to_scan_is_an_error_and_not_an_empty_sky(tmp_path):
    (path := tmp_path / "empty.tle").write_text("No GP data found")
    assert [run(*arguments).exit_code for arguments in ([path], [])] == [2, 2]


def test_lines_stream_and_memory_does_not_grow_with_the_span():
    catalog, peaks, fractions = sample_catalog(START), [], []
    lines = wideberth.scan(catalog, start=START, days=300, threads=2, progress=fractions.append)
    assert next(lines)["tca"] < "2024-11-02"
    assert fractions == []
    for days in (1, 2, 10):
        tracemalloc.start()
        deque(wideberth.scan(catalog, start=START, days=days, threads=1), maxlen=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@given(st.floats(1.01, 1e3), st.floats(1e-2, 1e3), st.floats(1e-2, 1e3), st.floats(0, np.pi / 2))
def test_no_covariance_gives_more_than_the_bound(miss, sigma_x, sigma_y, angle):
    pc = wideberth.pc_2d(miss * np.cos(angle), miss * np.sin(angle), sigma_x, sigma_y, 1.0)
    assert pc <= bound_for_miss(miss, 1.0) * (1 + 1e-9)


@pytest.mark.parametrize("miss_m", [10.1, 30, 5e3])
def test_a_thin_covariance_along_the_miss_reaches_the_bound(miss_m):
    def less_pc(log_sigma):
        return np.diff(norm.sf([miss_m - 10, miss_m + 10], scale=np.exp(log_sigma)))[0]

    best = minimize_scalar(less_pc, bounds=(0, 10), method="bounded")
    assert bound_for_miss(miss_m, 10) == pytest.approx(-best.fun, rel=1e-6)
