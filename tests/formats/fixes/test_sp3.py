"""SP3, as fixes and as an orbit file."""

import gzip
import re

import numpy as np
import pytest

import wideberth
from tests.support.fix_files import EPOCHS, STATES_EME2000, assert_right, read, said, sp3
from tests.support.results import assessed_with_orbit
from tests.support.scenes import findings, fleet_file
from wideberth.errors import InputError
from wideberth.formats.ephemeris.reader import read_orbit
from wideberth.orbits.time import Epoch

ALL = np.arange(len(EPOCHS))


def orbit_of(text):
    return read_orbit(text.encode(), "f")


def errors_of(orbit, rows=ALL):
    """Return the greatest error in position and in velocity."""
    states = orbit.states_at(EPOCHS[0], 60.0 * ALL[rows])
    return abs(states - STATES_EME2000[rows]).reshape(-1, 2, 3).max(axis=(0, 2))


def without_positions(text, rows):
    count = iter(ALL)
    zeros = "PL01" + f"{0:14.6f}" * 3
    return re.sub(r"PL01.{42}", lambda found: zeros if next(count) in rows else found[0], text)


@pytest.mark.parametrize("scale", ["GPS", "UTC", "TAI", "GAL", "BDT"])
def test_the_time_system_is_the_files(scale):
    text = sp3({"GAL": "GST"}.get(scale, scale)).replace("GST", "GAL")
    assert_right(fixes := read(gzip.compress(text.encode())))
    assert (fixes.frame, fixes.findings) == ("ITRF", ())


def test_version_a_is_in_gps_time_unless_the_user_knows_better():
    assert_right(fixes := read(sp3(version="a", satellites=["  1"])))
    assert "GPS time" in said(fixes)
    assert_right(read(sp3("UTC", version="a"), time_scale="UTC"))


def test_options_that_were_meant_for_tables_cannot_move_an_sp3():
    assert_right(read(sp3(version="d"), unit="m", columns="x=9", time_scale="GPS"))
    with pytest.raises(InputError, match="time_scale is GPS, and its first %c line says TAI"):
        read(sp3("TAI"), time_scale="GPS")
    with pytest.raises(InputError, match="frame is TEME, and its first line says IGS20"):
        read(sp3(), frame="TEME")
    assert read(sp3(frame="J2000")).frame == "EME2000"


def test_one_of_several_satellites():
    text = sp3(satellites=["L01", "L02"])
    assert_right(read(text, satellite_id="L01"))
    with pytest.raises(InputError, match=r"2 satellites \(L01, L02\); give satellite_id"):
        read(text)
    with pytest.raises(InputError, match=r"2 satellites \(L01, L02\); keep only"):
        orbit_of(text)


def test_a_lost_or_broken_epoch_gives_its_position_to_no_other():
    lines = sp3().split("\n")
    assert lines[9].startswith("*")
    for broken in ([], [lines[9][:15]]):
        text = "\n".join([*lines[:9], *broken, *lines[10:]])
        assert_right(fixes := read(text), ALL != 1)
        assert fixes.left_out == {"unreadable": 1}
        with pytest.raises(InputError, match=r"f: line 1[01]: the epoch above"):
            orbit_of(text)


def test_a_cut_never_changes_a_number():
    text = sp3(velocity_unit_m_s=None)
    for end in range(text.rindex("*"), text.rindex(" 999999")):
        assert_right(fixes := read(text[:end]), slice(-1))
        assert "cut short" in said(fixes)


@pytest.mark.parametrize(
    ("unit_m_s", "note"),
    [(0.1, ""), (1.0, "are in m/s"), (None, "derived"), (0.3, "do not fit its positions")],
)
def test_the_positions_decide_the_unit_of_the_velocities(unit_m_s, note):
    orbit = orbit_of(sp3(velocity_unit_m_s=unit_m_s))
    assert (errors_of(orbit) < (0.1, 0.002)).all()
    assert note in said(orbit) if note else not orbit.findings


@pytest.mark.parametrize("unit_m_s", [0.1, None])
def test_missing_positions_leave_a_gap(unit_m_s):
    gap = range(9, 21)
    text, rest = without_positions(sp3(velocity_unit_m_s=unit_m_s), gap), ~np.isin(ALL, gap)
    assert_right(fixes := read(text), rest)
    assert fixes.left_out == {"no_fix": 12}
    assert not (orbit := orbit_of(text)).covers(EPOCHS[15])
    assert (errors_of(orbit, rest) < (0.1, 0.002)).all()


def test_as_the_orbit_file_of_a_fleet(tmp_path):
    result = assessed_with_orbit(tmp_path, sp3())
    assert result["own_orbit"]["distance_m"] < 0.1
    assert "own_orbit_agrees" in findings(result)


@pytest.mark.parametrize(
    "text",
    [
        "time,x_m,y_m,z_m\n2025-03-12T06:00:00Z,7e6,1,2\n",
        "27/7/2010,00:00:00,2046.2,270.7,6513.3\n",
    ],
)
def test_a_table_of_fixes_is_no_orbit_file(text):
    for data in (text.encode(), gzip.compress(text.encode())):
        with pytest.raises(InputError, match="Give it to the orbit fit"):
            read_orbit(data, "f")


@pytest.mark.parametrize(
    ("name", "count", "start", "note"),
    [
        ("sentinel_3a", 13_109, "2018-12-24T21:55:23", ""),
        ("jason_2", 5406, "2008-08-30T20:59:27", "info: f: its velocities are in m/s"),
    ],
)
def test_real_files(reference, name, count, start, note):
    data = (reference / "precise" / f"{name}.sp3.gz").read_bytes()
    fixes, orbit = read(data), read_orbit(data, "f")
    assert (len(fixes), fixes.start) == (count, Epoch.parse(start))
    assert said(orbit).partition(",")[0] == note
    before, state, after = orbit.states_at(fixes.start, np.array([5999.5, 6000.0, 6000.5]))
    assert abs(state[:3] - fixes.positions_eme2000_m()[100]).max() < 0.05
    assert abs(state[3:] - (after - before)[:3]).max() < 0.005


def test_a_fit_never_writes_over_an_sp3(tmp_path):
    (precious := tmp_path / "last_week.sp3").write_text(sp3())
    with pytest.raises(InputError, match="is left as it is"):
        wideberth.fit_orbit(
            sp3().encode(), satellite=99001, fleet=fleet_file(tmp_path), out=precious
        )
    assert precious.read_text() == sp3()
