import re
from contextlib import suppress
from datetime import date

import brahe
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.fleet_files import WEATHER_TABLE
from wideberth.errors import InputError
from wideberth.formats.space_weather import read_space_weather
from wideberth.orbits.forces.space_weather import DEFAULT_INDICES, ActivityIndices
from wideberth.orbits.time import Epoch


def fixed_width(table):
    """Lay a CSV out by the Fortran format that heads CelesTrak's SW-All.txt."""
    widths = [4, 3, 3, 5, 3, *[3] * 8, 4, *[4] * 8, 4, 4, 2, 4, 6, 2, *[6] * 5]
    sections = {"OBSERVED": [], "DAILY_PREDICTED": [], "MONTHLY_PREDICTED": []}
    for line in table.splitlines()[1:]:
        day, *indices = (cells := line.split(","))[:24]
        observed, adjusted, kind, mean, last, adjusted_mean, adjusted_last = cells[24:]
        name = {"PRD": "DAILY_PREDICTED", "PRM": "MONTHLY_PREDICTED"}.get(kind, "OBSERVED")
        cells = [*day.split("-"), *indices, adjusted, "0" * (name == "OBSERVED")]
        cells += [adjusted_mean, adjusted_last, observed, mean, last]
        sections[name].append("".join(map(str.rjust, cells, widths)) + "\n")
    return "DATATYPE CssiSpaceWeather\nVERSION 1.2\n# 2024 is a comment\n" + "".join(
        f"NUM_{name}_POINTS {len(rows)}\nBEGIN {name}\n{''.join(rows)}END {name}\n\n"
        for name, rows in sections.items()
    )


FIXED = fixed_width(WEATHER_TABLE)


def read(text, encoding="utf-8"):
    return read_space_weather(text.encode(encoding), "sw.csv")


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("2024-03-10T23:59:59", None),
        ("2024-03-11T00:00:00", ActivityIndices(126.7, 156.1, 7)),  # no day before it
        ("2024-03-12T23:59:59", ActivityIndices(126.7, 156.2, 15)),
        ("2024-03-13T12:00:00", ActivityIndices(156.3, 156.3, 4)),  # a radio burst the day before
        ("2024-03-14T12:00:00", ActivityIndices(128.3, 156.4, 5)),
        ("2024-03-20T12:00:00", ActivityIndices(141.2, 142.5, DEFAULT_INDICES.ap)),
        ("2024-05-31T12:00:00", ActivityIndices(138.4, 139.5, DEFAULT_INDICES.ap)),
        ("2024-06-01T00:00:00", None),
    ],
)
def test_indices(time, expected):
    assert read(WEATHER_TABLE).indices(Epoch.parse(time)) == expected


def test_says_when_ap_is_assumed():
    assert read(WEATHER_TABLE).assumes_ap(Epoch.parse("2024-04-10"))
    assert not read(WEATHER_TABLE).assumes_ap(Epoch.parse("2024-03-12"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WEATHER_TABLE.replace("\n", "\r\n"), "utf-16"),
        ("Météo spatiale\n\n" + WEATHER_TABLE.lower() + ",,,\n", "cp1252"),
        (re.sub(r"(?<!F10)\.", ",", WEATHER_TABLE.replace(",", ";")), "utf-8-sig"),
        (WEATHER_TABLE.replace(",", "\t"), "utf-8"),
        (FIXED, "utf-8"),
        (re.sub(" +", "\t", FIXED).replace("\n", " \r\n"), "utf-16"),
        (re.sub(r"(\d{4})-0?(\d+)-0?(\d+)", r"\2/\3/\1", WEATHER_TABLE), "utf-8"),
        (re.sub(r"(\d{4})-(\d+)-(\d+)", r"\3.\2.\1", WEATHER_TABLE), "utf-8"),
    ],
)
def test_as_spreadsheets_save_it(text, encoding):
    assert read(text, encoding).days == read(WEATHER_TABLE).days


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is not CelesTrak's"),
        (WEATHER_TABLE.replace("AP_AVG", "AP"), "one column AP_AVG"),
        (WEATHER_TABLE.replace("126.7", "-1"), "line 2: F10.7_OBS: -1 is not from"),
        (WEATHER_TABLE.replace("126.7", "high"), "line 2: F10.7_OBS: 'HIGH' is not a number"),
        (WEATHER_TABLE.replace("126.7", "126,7"), "line 2 has 32 cells"),
        (WEATHER_TABLE.replace("03-12", "03-11"), "line 3: 2024-03-11 is given twice"),
        (
            WEATHER_TABLE.replace("2024-03-12", "03/12/2024"),
            "line 3: .* the day or the month first",
        ),
        (WEATHER_TABLE[:-22], "line 7 has 28 cells"),
        (FIXED.replace(" 160.2", ""), "line 6 is no whole row"),
        (FIXED.replace("126.7", "  1.0"), "line 6: F10.7_OBS: 1 is not from"),
        (FIXED[: FIXED.index("END OBSERVED")], "cut short: END OBSERVED is missing"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=f"^sw.csv: .*{cause}"):
        read(text)


def test_the_fixed_width_file_against_brahe(reference, tmp_path):
    table = (reference / "weather" / "SW-2020-2024.csv").read_text()
    (path := tmp_path / "SW-All.txt").write_text(fixed_width(table))
    days = read(path.read_text()).days
    theirs = brahe.FileSpaceWeatherProvider.from_file(str(path), "Error")
    assert days == read(table).days
    for day, ours in days.items():
        mjd = (day - date(1858, 11, 17)).days + 0.5
        expected = theirs.get_f107_observed(mjd), theirs.get_ap_daily(mjd)
        assert (ours.f107, ours.ap) == expected


@given(st.integers(0, len(FIXED)), st.integers(0, 140), st.text(max_size=3))
def test_damage_to_the_fixed_width_file_gives_a_table_or_a_refusal(place, lost, patch):
    with suppress(InputError):
        assert read(FIXED[:place] + patch + FIXED[place + lost :]).days
