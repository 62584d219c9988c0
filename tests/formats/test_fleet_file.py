import json
import re
from dataclasses import fields

import pytest

from tests.support.fleet_files import OPM_TEXT, WEATHER_TABLE
from tests.support.reference import ROOT
from wideberth.errors import InputError
from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import (
    Blackout,
    GroundStation,
    Operator,
    Sail,
    SailKind,
    Satellite,
    Thruster,
)
from wideberth.formats.fleet.file import (
    policy_from_json,
    policy_to_json,
    read_fleet,
    satellite_from_json,
    satellite_to_json,
)
from wideberth.orbits.time import Epoch

MANUAL = ROOT / "docs/reference/fleet.md"
FLEET = """\
space_weather_file = "sw.csv"

[policy]
threshold = 2e-4
target = 1e-6

[[satellites]]
catalog_number = 45000
name = "MÉTÉO"
mass_kg = 4864
orbit_file = 'orbits\\sat.opm'
[satellites.policy]
threshold = 5e-5
[satellites.thruster]
thrust_n = 20
specific_impulse_s = 220
burn_in_eclipse = false
[[satellites.ground_stations]]
name = "Kiruna"
latitude_deg = 67.86
longitude_deg = 20.96
[[satellites.blackouts]]
start = 2024-03-01T12:00:00+02:00
end = "2024-061T11:00:00.123456789"

[[satellites]]
catalog_number = 59588
mass_kg = 16
[satellites.sail]
kind = "solar"
area_m2 = 80
"""


@pytest.fixture
def read(tmp_path):
    (tmp_path / "orbits").mkdir()
    (tmp_path / "orbits" / "sat.opm").write_text(OPM_TEXT)
    (tmp_path / "sw.csv").write_text(WEATHER_TABLE)

    def read(text, encoding="utf-8"):
        (tmp_path / "fleet.toml").write_bytes(text.encode(encoding))
        return read_fleet(tmp_path / "fleet.toml")

    return read


def test_a_full_fleet(read, tmp_path):
    fleet = read(FLEET)
    end = Epoch.parse("2024-03-01T11:00:00.123456789")
    assert fleet.satellites[45000] == Satellite(
        45000,
        "MÉTÉO",
        4864.0,
        orbit_file=tmp_path / "orbits" / "sat.opm",
        thruster=Thruster(20.0, 220.0, burn_in_eclipse=False),
        ground_stations=(GroundStation("Kiruna", 67.86, 20.96),),
        blackouts=(Blackout(Epoch.parse("2024-03-01T10:00:00"), end),),
        policy=Policy(threshold=5e-5, target=1e-6),
    )
    assert fleet.policy == Policy(threshold=2e-4, target=1e-6)
    assert fleet.satellites[59588] == Satellite(
        59588, "59588", 16.0, sail=Sail(SailKind.SOLAR, 80.0), policy=fleet.policy
    )
    assert list(fleet.orbits) == [45000]
    assert fleet.space_weather.indices(Epoch.parse("2024-03-12")).ap == 15
    assert fleet.space_weather_file == tmp_path / "sw.csv"


def test_profiles_survive_json(read):
    for satellite in read(FLEET).satellites.values():
        stored = json.dumps([satellite_to_json(satellite), policy_to_json(satellite.policy)])
        profile, policy = json.loads(stored)
        assert satellite_from_json(profile) == satellite
        assert policy_from_json(policy) == satellite.policy


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (FLEET.replace("\n", "\r\n"), "utf-16"),
        (FLEET.replace("\n", "\r"), "cp1252"),
        (FLEET.replace("mass_kg", "MASS_KG").replace("solar", "Solar"), "utf-8-sig"),
        (FLEET.replace("59588", '"59588"').replace(" = ", "\u00a0=\t"), "utf-8"),
        (FLEET.replace("[[satellites.blackouts]]", "[satellites.blackouts]"), "utf-8"),
    ],
    ids=range(5),
)
def test_as_people_save_it(read, text, encoding):
    assert read(text, encoding).satellites == read(FLEET).satellites


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("thrust_n", "thrust", "45000 MÉTÉO: thruster: unknown key 'thrust'; .* 'thrust_n'"),
        pytest.param(FLEET, "\n", "is empty", id="empty"),
        ("[policy]", "[polcy]", "unknown key 'polcy'; did you mean 'policy'"),
        ("mass_kg = 16", "", "satellite 59588: mass_kg is missing"),
        ("catalog_number = 59588", "", "satellite #2: catalog_number is missing"),
        ("= 16", "= true", "mass_kg: cannot be true"),
        ("= 16", "= nan", "mass_kg: should be"),
        ("= 16", "= inf", "mass_kg: should be a finite number"),
        ("= 16", "= 16\nradius_m = inf", "radius_m: should be a finite number"),
        ("= 16", "= -16", "mass_kg: should be greater than 0"),
        ("= 16", "= 16 kg", "not valid TOML.*line 28"),
        ("= 16", "= 16\nMass_kg = 17", "mass_kg is given twice"),
        ("59588", "45000", "satellite 45000: catalog_number is given twice"),
        ("67.86", "167.86", "ground_stations #1: latitude_deg: should be less than or equal to 90"),
        ("solar", "wind", "kind: should be 'solar' or 'drag'"),
        ("5e-5", "5e-7", "MÉTÉO: policy: target 1e-06 is above threshold 5e-07"),
        ("2024-061T11", "2024-061T09", "blackouts #1: end is not after start"),
        ("2024-03-01T12:00:00+02:00", "12:00:00", "start: '12:00:00' is not a time"),
        ("sat.opm", "gone.opm", "orbit_file: .*gone.opm: cannot be read"),
        ("45000", "45001", "orbit_file: .* is the orbit of object 45000"),
        ("sw.csv", "orbits/sat.opm", "space_weather_file: .*sat.opm: is not CelesTrak's"),
    ],
)
def test_refusals(read, old, new, cause):
    with pytest.raises(InputError, match=f"fleet.toml: .*{cause}"):
        read(FLEET.replace(old, new))


def test_the_manuals_example_loads(read):
    example = re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1]
    assert read(example).satellites[25994].thruster.thrust_n == 20


@pytest.mark.parametrize(
    "kind", [Policy, Satellite, Thruster, Sail, GroundStation, Blackout, Operator]
)
def test_the_manual_has_every_key(kind):
    manual = MANUAL.read_text()
    assert [
        one.name for one in fields(kind) if not re.search(rf"[`.]{one.name}[`\]]", manual)
    ] == []
