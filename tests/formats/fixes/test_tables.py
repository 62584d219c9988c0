"""Tables of fixes: each form gives the same fixes, or an error that names the cause."""

import gzip
import re
from contextlib import suppress
from datetime import timedelta, timezone

import brahe
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.archives import zipped
from tests.support.fix_files import (
    EPOCHS,
    MOMENTS,
    STATES_EME2000,
    TAI_NS,
    assert_right,
    clock,
    read,
    said,
    states_itrf,
)
from wideberth.errors import InputError
from wideberth.fleet.fixes_layout import FixesLayout
from wideberth.formats.fixes.rows import MAX_LINES
from wideberth.orbits.time import Epoch

UTC = [epoch.to_datetime() for epoch in EPOCHS]
ISO = [epoch.iso() for epoch in EPOCHS]
INDIA = timezone(timedelta(hours=5.5))
ALL = np.arange(len(EPOCHS))


def written(form):
    return [f"{time:{form}}" for time in UTC]


def on_clock(scale, ending=""):
    return [
        "{}-{:02}-{:02}T{:02}:{:02}:{:09.6f}".format(*clock(m, scale)) + ending for m in MOMENTS
    ]


def weeks(form="{},{:.3f}", less=0, unit=1):
    return [form.format(w - less, s * unit) for w, s in (each.gps_date() for each in MOMENTS)]


def xyz(form="{:.3f}", unit_m=1.0, states=None):
    states = states_itrf() if states is None else states
    return [",".join(map(form.format, state[:3] / unit_m)) for state in states]


def geodetic(angles=brahe.AngleFormat.DEGREES, unit_m=1.0, form="{:.11f}"):
    places = (brahe.position_ecef_to_geodetic(state[:3], angles) for state in states_itrf())
    return [f"{form},{form},{{:.6f}}".format(lat, lon, h / unit_m) for lon, lat, h in places]


def table(heading="time,x_m,y_m,z_m", times=ISO, positions=None, *more):
    columns = zip(times, positions or xyz(), *more, strict=True)
    return "".join(f"{line}\n" for line in [heading, *map(",".join, columns)] if line)


def with_row(row, text):
    lines = table().split("\n")
    return "\n".join([*lines[: row + 1], text, *lines[row + 2 :]])


def refusal(data, **layout):
    with pytest.raises(InputError) as caught:
        read(data, **layout)
    return str(caught.value)


def test_the_plain_table_needs_no_option_and_gets_no_finding():
    assert_right(fixes := read(table()))
    assert (fixes.frame, fixes.findings, fixes.left_out) == ("ITRF", (), {})


TIMES = {
    "offset": ("timestamp", [time.astimezone(INDIA).isoformat() for time in UTC], {}),
    "named UTC": ("Time (UTC)", written("%Y-%m-%d %H:%M:%S.%f"), {}),
    "UTC alone": ("UTCG", written("%d %b %Y %H:%M:%S.%f"), {}),
    "day of year": ("utc", written("%Y:%j:%H:%M:%S.%f"), {}),
    "named GPS": ("gpsTime", on_clock("GPS"), {}),
    "ends in TAI": ("epoch", on_clock("TAI", " TAI"), {}),
    "given TT": ("t", on_clock("TT"), {"time_scale": "tt"}),
    "GPS with a Z": ("time", on_clock("GPS", "Z"), {"time_scale": "GPS"}),
    "the receiver's UTC": ("gps_utc_time", written("%Y-%m-%d %H:%M:%S.%f"), {}),
    "a remark": ("# Time system: GPS\ntime", on_clock("GPS"), {}),
    "Unix": ("unix_time", [f"{time.timestamp()}" for time in UTC], {}),
    "Unix ms": ("unix_ms", [f"{time.timestamp() * 1e3:.0f}" for time in UTC], {}),
    "Unix ns": ("time", [f"{t.timestamp() * 1e9:.0f}" for t in UTC], {"time_scale": "UTC"}),
    "Unix exponent": ("unix", [f"{time.timestamp():.11E}" for time in UTC], {}),
    "Unix of a GPS clock": (
        "t",
        [f"{time.timestamp() + 18}" for time in UTC],
        {"time_scale": "GPS", "columns": "unix=t"},
    ),
    "GPS seconds": ("gps_seconds", [f"{each.gps_seconds():.3f}" for each in MOMENTS], {}),
    "GPS time, counted": ("gps_time", [f"{each.gps_seconds():.3f}" for each in MOMENTS], {}),
    "week": ("GPS Week,Seconds of Week", weeks(), {}),
    "week and ms": ("week,iTOW", weeks("{},{:.0f}", unit=1000), {}),
    "grouped week": ("wn,tow", weeks('"{:,}","{:,.2f}"'), {}),
    "week beside a packet's time": ("time,week,tow", weeks("2030-01-01T00:00:00Z,{},{:.3f}"), {}),
    "two columns": ("Date,UTC", written("%d.%m.%Y,%H:%M:%S.%f"), {}),
    "American": ("utc", written("%m/%d/%Y %I:%M:%S.%f %p"), {"date_order": "month-first"}),
    "British": ("date,utc", written("%d/%m/%Y 0:00,%H:%M:%S.%f"), {"date_order": "day-first"}),
}


@pytest.mark.parametrize("name", TIMES)
def test_times(name):
    heading, times, layout = TIMES[name]
    assert_right(read(table(f"{heading},x_m,y_m,z_m", times), **layout))


BAD_TIMES = {
    "no scale": ("time", written("%Y-%m-%d %H:%M:%S"), 'line 2: .*give time_scale = "UTC"'),
    "a bare count": ("timestamp", [f"{t.timestamp()}" for t in UTC], "give time_scale"),
    "two scales": ("gps_time", ISO, "both GPS and UTC.*give time_scale"),
    "Unix called GPS": ("gps_time", [f"{t.timestamp()}" for t in UTC], "from 1970.*from 1980"),
    "day or month": ("utc", written("%d/%m/%Y %H:%M:%S"), "give date_order"),
    "minutes": ("utc", written("%d.%m.%Y %H:%M"), "no seconds"),
    "no date": ("utc", [each[:7] for each in written("%M:%S.%f")], "cut to minutes and seconds"),
    "short year": ("utc", written("%m/%d/%y %H:%M:%S"), "only two digits"),
    "exponent": ("unix", [f"{t.timestamp():.5E}" for t in UTC], "cut to 10,000 s"),
    "rounded": ("unix", [f"{round(t.timestamp(), -3)}" for t in UTC], "times have been rounded"),
    "serial": ("utc", [f"{t.timestamp() / 86400 + 25569}" for t in UTC], "spreadsheet's date"),
    "rollover": ("week,tow", weeks(less=2048), "309.*rolled over"),
    "ms": ("week,tow", weeks(unit=1000), "put ms in the heading"),
    "stuck week": ("week,tow", [f"2357,{(604_000 + 60 * n) % 604_800}" for n in ALL], "line 16"),
    "long blanks": ("utc", [f"{' ' * 4000}x{' ' * 4000}1"] * 30, "which is not a time"),
    "two times": ("time,timestamp", [f"{each},{each}" for each in ISO], "several columns"),
}


@pytest.mark.parametrize("name", BAD_TIMES)
def test_times_that_are_refused(name):
    heading, times, cause = BAD_TIMES[name]
    assert re.search(cause, refusal(table(f"{heading},x_m,y_m,z_m", times)))


def test_gps_before_every_heading_names_the_receiver_and_no_scale():
    assert "give time_scale" in refusal(table("gps_time,gps_x,gps_y,gps_z", on_clock("GPS")))


def test_an_option_that_overrules_the_file_is_a_warning():
    assert "warning: f: its times are read as GPS" in said(read(table(), time_scale="GPS"))


def test_a_later_date_settles_the_order_and_an_option_may_not_contradict_it():
    text = "utc,x,y,z\n12/03/2025 23:59:59,7000,1,2\n13/03/2025 00:00:09,7000,70,2\n"
    assert read(text).start == Epoch.parse("2025-03-12T23:59:59")
    assert "other way round" in refusal(text, date_order="month-first")


def test_a_leap_second_counts_in_utc_and_not_in_gps_time():
    def steps_s(*times):
        rows = "".join(f"{time},7000,{n},0\n" for n, time in enumerate(times))
        return np.diff(read(f"time,x,y,z\n{rows}").tai_ns).tolist()

    last, leap, first = "2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00"
    assert steps_s(f"{last}Z", f"{leap}Z", f"{first}Z") == [10**9, 10**9]
    assert steps_s(f"{last} GPS", f"{first} GPS") == [10**9]


def german(text):
    return text.replace(",", ";").replace(".", ",")


SAME = {
    "km": lambda: table("time,X [km],Y [km],Z [km]", ISO, xyz("{:.6f}", 1e3)),
    "cm": lambda: table("time,ecefX_cm,ecefY_cm,ecefZ_cm", ISO, xyz("{:.1f}", 0.01)),
    "units row": lambda: table("time,x,y,z\n,[km],[km],[km]", ISO, xyz("{:.6f}", 1e3)),
    "mnemonics": lambda: table("TIME,ADCS.POS_ECEF_X_M,ADCS.POS_ECEF_Y_M,ADCS.POS_ECEF_Z_M"),
    "other columns": lambda: table(
        "time,vel_x,x_m_s,pos_sigma_x,x_m,y_m,z_m,remark",
        [f"{each},1,2,3" for each in ISO],
        None,
        ['"low, but fine"'] * len(ISO),
    ),
    "both frames": lambda: table(
        "time,eci_x_m,eci_y_m,eci_z_m,x_m,y_m,z_m", ISO, xyz(states=STATES_EME2000), xyz()
    ),
    "geodetic": lambda: table("time,Latitude,Longitude,Altitude (m)", ISO, geodetic()),
    "radians": lambda: table(
        "time,lat_rad,lon_rad,h_km", ISO, geodetic(brahe.AngleFormat.RADIANS, 1e3)
    ),
    "German": lambda: german(table()),
    "thousands": lambda: table(positions=xyz('"{:,.3f}"')),
    "tabs in UTF-16": lambda: table().replace(",", "\t").encode("utf-16"),
    "blanks": lambda: "# " + table().replace(",", "   "),
    "Windows": lambda: f"sep=,\n{table()},,,\n".replace("\n", "\r\n").encode("utf-8-sig"),
    "title": lambda: f"Pass 12, 13, 14,,,\n# exported 2025-03-12\n\n{table()}# end\n",
    "no line end": lambda: table().rstrip(),
    "newest first": lambda: table(times=ISO[::-1], positions=xyz()[::-1]),
    "gzip": lambda: gzip.compress(table().encode()),
}


@pytest.mark.parametrize("name", SAME)
def test_another_form_of_the_same_table(name):
    assert_right(fixes := read(SAME[name]()))
    assert (fixes.frame, fixes.findings, fixes.left_out) == ("ITRF", (), {})


@pytest.mark.parametrize(("unit", "unit_m"), [("m", 1.0), ("km", 1e3)])
def test_with_no_unit_the_only_possible_one_is_taken(unit, unit_m):
    cartesian = table("time,x,y,z", ISO, xyz("{:.6f}", unit_m))
    for text in (cartesian, table("time,lat,lon,alt", ISO, geodetic(unit_m=unit_m))):
        assert_right(fixes := read(text))
        assert said(fixes).endswith(f"only in {unit}.")
        assert f"probably in {unit};" in refusal(text, unit="km" if unit == "m" else "m")


BAD_POSITIONS = {
    "wrong unit": (lambda: table("time,x_km,y_km,z_km"), "probably in m; give unit"),
    "two units": (lambda: table("time,x_m,y_m,z_km"), "different units"),
    "on the ground": (lambda: table(positions=xyz(unit_m=1.15)), "which is no orbit"),
    "three digits": (lambda: table(positions=xyz("{:.2E}")), "rounded to 1,000 m"),
    "ECI": (lambda: table("time,xEci,yEci,zEci"), "give frame"),
    "ECI in a remark": (lambda: "# inertial\n" + table(), "give frame"),
    "sea level": (lambda: table("time,lat,lon,alt_msl", ISO, geodetic()), "above sea level"),
    "radians": (
        lambda: table("time,lat,lon,alt", ISO, geodetic(brahe.AngleFormat.RADIANS)),
        "to be radians",
    ),
    "swapped": (lambda: table("time,lon,lat,alt", ISO, ["10,120,7e5"] * 30), "is no place"),
    "two positions": (lambda: table("time,x,y,z,tle_ecef_x", ISO, None, ["1"] * 30), "several"),
    "unknown names": (lambda: table("time,a,b,c"), "the heading is time, a, b, c.*give columns"),
    "commas twice": (lambda: table(positions=[p.replace(".", ",") for p in xyz()]), "7 cells"),
    "another heading": (lambda: table() + table("time,y_m,x_m,z_m"), "line 32: a second table"),
    "no fix": (lambda: table(positions=["0,0,0"] * 30), "holds no fix"),
    "prose": (lambda: "Dear operator,\nhere are the fixes.\n", "neither SP3 nor a table"),
    "too long": (lambda: table() + "\n" * MAX_LINES, "over 1,000,000 lines"),
}


@pytest.mark.parametrize("name", BAD_POSITIONS)
def test_tables_that_are_refused(name):
    make, cause = BAD_POSITIONS[name]
    assert re.match(f"f: .*{cause}", refusal(make()))


def test_positions_that_lost_their_last_digits_get_a_warning():
    assert "rounded to 10 m" in said(read(table(positions=xyz("{:.5E}"))))


def test_inertial_columns_are_never_read_as_earth_fixed():
    gcrf = map(brahe.state_eme2000_to_gcrf, STATES_EME2000)
    earth_fixed = read(table())
    teme = xyz(states=np.array([*map(brahe.state_gcrf_to_teme, MOMENTS, gcrf)]))
    j2000 = xyz(states=STATES_EME2000)
    for fixes in (
        earth_fixed,
        read(table("time,x_J2000,y_J2000,z_J2000", ISO, j2000)),
        read(table("time,x,y,z,ref_frame", ISO, j2000, ["EME2000"] * 30)),
        read(table("time,teme_x,teme_y,teme_z", ISO, teme)),
        read(table("time,eci_x,eci_y,eci_z", ISO, teme), frame="teme"),
        read(table("time,a_j2000,b,c", ISO, j2000), columns="x=2,y=3,z=4"),
    ):
        assert abs(fixes.positions_eme2000_m() - STATES_EME2000[:, :3]).max() < 0.1
    assert "change one" in refusal(table("time,eci_x,eci_y,eci_z", ISO, j2000), frame="ITRF")


def test_columns_are_named_by_heading_or_by_number():
    text = table('Zeit,"Ort, 1",Ort 2,Ort 3')
    assert_right(read(text, columns="time=zeit, x=Ort, 1, y=3,z=Ort 3"))
    assert_right(read(table(""), columns="time=1,x=2,y=3,z=4"))
    assert "none has that heading" in refusal(text, columns="time=UTC")
    assert "1 to 4" in refusal(text, columns="time=5")
    assert "two roles" in refusal(text, columns="time=1,x=2,y=2,z=4")


@pytest.mark.parametrize("cells", [",,", "NaN,NaN,NaN", "0,0,0", "6378137,0,0", "1e6,#N/A,2e6"])
def test_a_row_with_no_fix_is_counted_and_is_no_fault(cells):
    assert_right(fixes := read(with_row(3, f"1980-01-06T00:00:00Z,{cells}")), ALL != 3)
    assert (fixes.left_out, fixes.findings) == ({"no_fix": 1}, ())


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("valid", "TRUE", "FALSE"),
        ("fix", "1", "0.0"),
        ("fixType", "3", "2"),
        ("lock", "", "No fix"),
    ],
)
def test_a_flag_of_validity(heading, good, bad):
    text = table(f"time,x,y,z,{heading}", ISO, None, [bad if n % 3 else good for n in ALL])
    assert_right(fixes := read(text), ALL % 3 == 0)
    assert fixes.left_out == {"no_fix": 20}
    assert_right(read(text, columns="valid=none"))


@pytest.mark.parametrize(
    "row",
    [
        f"{ISO[3]},-3098804.125,-5436930.456",
        f"{ISO[3]},-3098804.125,-54{ISO[4]},-3098804.125,-5436930.456,3321531.057",
        f"{ISO[3]},#REF!,-5436930.456,3321531.057",
        f'{ISO[3]},"-3098804.125,-5436930.456,3321531.057',
        f"{ISO[3][:-1]},-3098804.125,-5436930.456,3321531.057",
        "2025-02-30T00:00:00Z,-3098804.125,-5436930.456,3321531.057",
    ],
)
def test_a_broken_row_is_left_out_and_named(row):
    assert_right(fixes := read(with_row(3, row)), ALL != 3)
    assert fixes.left_out == {"unreadable": 1}
    assert said(fixes).startswith("warning: f: 1 row is left out, at line 5:")


def test_joined_logs_that_overlap():
    assert_right(fixes := read(table(times=ISO[:20], positions=xyz()[:20]) + table()))
    assert fixes.left_out == {"unreadable": 1, "repeated": 20}
    assert "line 22" in said(fixes)


def test_the_files_of_an_archive_are_joined():
    halves = {f"{n}.csv": table(times=ISO[n::2], positions=xyz()[n::2]) for n in (0, 1)}
    assert_right(fixes := read(zipped(halves | {"notes.txt": "Two passes"})))
    assert "f/notes.txt" in said(fixes)


def test_several_satellites_are_never_mixed():
    theirs = table("", ISO, xyz(states=-states_itrf()), ["Tern 2"] * 30)
    text = table("time,x,y,z,satellite", ISO, None, ["Tern 1"] * 30) + theirs
    assert "2 satellites (Tern 1, Tern 2); give satellite_id" in refusal(text)
    assert_right(read(text, satellite_id="tern 1"))
    assert "only of Tern 1, Tern 2" in refusal(text, satellite_id="Tern 3")
    assert "several satellites" in refusal(text.replace("satellite", "who"))


@pytest.mark.parametrize("form", ["{:.3f}", "{:.0f}", "{:.9E}", "time last"])
def test_a_cut_never_makes_a_fix_in_silence(form):
    text = (
        table("x_m,y_m,z_m,utc", xyz(), ISO) if form == "time last" else table(positions=xyz(form))
    )
    last_line = text.rindex("\n", 0, -1) + 1
    for end in range(last_line + 1, len(text) - 2):
        assert_right(fixes := read(text[:end]), slice(-1), within_m=0.51)
        assert sum(fixes.left_out.values()) == 1


@given(
    st.lists(st.tuples(st.integers(0, 2000), st.sampled_from([*',;"\n\0.-E:9 ', ""])), max_size=9)
)
def test_damage_gives_fixes_or_a_refusal(wounds):
    for text in (table(), german(table("week,tow,lat,lon,h", weeks(), geodetic()))):
        for place, letter in wounds:
            text = text[:place] + letter + text[place + 1 :]
        with suppress(InputError):
            fixes = read(text)
            assert np.isfinite(fixes.positions_m).all()
            assert len({*fixes.tai_ns.tolist()} & {*TAI_NS}) >= len(TAI_NS) - 2 * len(wounds)


def test_grace_has_no_heading_and_no_stated_scale(reference):
    data = (reference / "precise" / "grace_a.csv.gz").read_bytes()
    columns = "date=1,time=2,x=3,y=4,z=5"
    assert "give columns" in refusal(data)
    assert "give time_scale" in refusal(data, columns=columns)
    fixes = read(data, columns=columns, time_scale="GPS")
    assert fixes.start == Epoch.parse("2010-07-26T23:59:45")
    assert set(np.diff(fixes.tai_ns)) == {10**10}
    plain_km = np.loadtxt(gzip.decompress(data).decode().split(), delimiter=",", usecols=(2, 3, 4))
    assert np.array_equal(fixes.positions_m, 1e3 * plain_km)


def test_options_are_laid_over_the_profiles():
    profile = FixesLayout(time_scale="gps", unit="km")
    assert FixesLayout(unit="M", frame=" ").over(profile) == FixesLayout(None, "GPS", "m")
    assert FixesLayout(unit="m").over(None) == FixesLayout(unit="m")


@pytest.mark.parametrize(
    "option", [{"unit": "mile"}, {"frame": "ECI"}, {"columns": "x"}, {"columns": "x=1,x=2"}]
)
def test_a_wrong_option_is_named(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))}: "):
        FixesLayout(**option)
