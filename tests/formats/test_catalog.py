import json
import math
import random

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

from wideberth.errors import InputError
from wideberth.formats.catalog.targets import TargetOrbits, read_targets
from wideberth.orbits.time import Epoch

HEADING = "catalog_number,epoch,semi_major_axis_km,eccentricity,inclination_deg,raan_deg,"
HEADING += "argument_of_perigee_deg\n"
ROW = "1,2026-03-14T06:00:00,7100.25,0.0012,98.5,10.5,20.5\n"


def element_set(number, inclination_deg, revolutions, eccentricity):
    made = Satrec()
    shape = eccentricity, 1.0, math.radians(inclination_deg), 2.0, revolutions * math.tau / 1440
    made.sgp4init(WGS72, "i", number, 27800.25, 0.0, 0.0, 0.0, *shape, 3.0)
    made.intldesg = "26001A"
    return Satrec.twoline2rv(*export_tle(made))


SETS = [element_set(5, 28.5, 15.2, 0.001), element_set(99999, 98.7, 14.2, 0.02)]
SETS.append(element_set(270001, 74.0, 12.3, 0.07))
OMMS = [export_omm(each, f"STAGE {each.satnum}") for each in SETS]


def xml(omm):
    return "<omm>\n" + "".join(f"<{k}>{v}</{k}>\n" for k, v in omm.items()) + "</omm>\n"


FILES = {
    "tle": "".join(f"{line}\n" for each in SETS for line in export_tle(each)),
    "3le": "".join("0 STAGE\n{}\n{}\n".format(*export_tle(each)) for each in SETS),
    "kvn": "".join(f"{key} = {value}\n" for omm in OMMS for key, value in omm.items()),
    "xml": f'<?xml version="1.0"?>\n<ndm>\n{"".join(map(xml, OMMS))}</ndm>\n',
    "json": json.dumps(OMMS, indent=1),
    "json lines": "\n".join(map(json.dumps, OMMS)),
    "csv": "\n".join(",".join(map(str, row)) for row in [OMMS[0], *(o.values() for o in OMMS)]),
}


def read(text):
    return read_targets(text.encode())


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_elements_that_sgp4_has(kind):
    catalog = read_targets(FILES[kind].replace("\n", "\r\n").encode("utf-16"))
    assert (list(catalog.targets), catalog.refused) == ([5, 99999, 270001], [])
    for target, known in zip(catalog.targets.values(), SETS, strict=True):
        assert target.semi_major_axis_m == pytest.approx(known.a * 6378135.0, abs=1e-3)
        assert target.epoch.utc_mjd == pytest.approx(27800.25 + 33281, abs=1e-8)
        angles = target.eccentricity, target.inclination_rad, target.node_rad, target.perigee_rad
        assert angles == pytest.approx((known.ecco, known.inclo, known.nodeo, known.argpo))


def first_order_node_rate(known):
    """SGP4's rate less Brouwer's terms in J2² and J4, which the thesis's model leaves out."""
    cosine = np.cos(known.inclo)
    scale = known.xke / known.a**1.5 * cosine / (known.a * (1 - known.ecco**2)) ** 4
    by_j2, by_j4 = known.j2**2 * (4 - 19 * cosine**2), known.j4 * (3 - 7 * cosine**2)
    return known.nodedot - scale * (3 / 8 * by_j2 - 15 / 16 * by_j4)


def test_elements_reach_a_later_start_as_in_sgp4():
    targets = list(read(FILES["tle"]).targets.values())
    orbits = TargetOrbits.at(targets[0].epoch + 10 * 86400, targets)
    moved_rad = [first_order_node_rate(each) * 14400 for each in SETS]
    assert orbits.node_rad - SETS[0].nodeo == pytest.approx(moved_rad, rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "field"),
    [("3le", "checksum"), *((kind, "INCLINATION") for kind in ("kvn", "xml", "json lines", "csv"))],
)
def test_a_bad_value_is_named_by_line_and_field_and_spares_the_rest(kind, field):
    text = FILES[kind].replace("98.7", "-98.7" if kind != "3le" else "98.8")
    line = text[: text.index("98.7" if kind != "3le" else "98.8")].count("\n") + 1
    catalog = read(text)
    (problem,) = catalog.refused
    assert list(catalog.targets) == [5, 270001]
    assert problem.message.startswith(f"line {line}: ")
    assert field in problem.message


@pytest.mark.parametrize("kind", FILES)
def test_damage_never_loses_an_object_in_silence(kind):
    draw, text = random.Random(kind), FILES[kind]
    for _ in range(300):
        at = draw.randrange(len(text))
        damaged = text[:at] + draw.choice(['"', "", "\n", "}", "<", "x"]) + text[at + 1 :]
        try:
            catalog = read(damaged)
        except InputError:
            continue
        assert len(catalog.targets) == 3 or catalog.refused, damaged


def test_a_spreadsheet_with_decimal_commas_reads_the_same():
    saved = "My objects\n\n" + HEADING.replace(",", ";").replace("_", " ").title()
    saved += "1;14.03.2026 06:00;7.100,25;1,2E-03;98,5;10,5;20,5\n;;;;;;\n"
    assert read(saved) == read(HEADING + ROW)


def test_a_name_may_break_across_lines():
    catalog = read(f'name,{HEADING}"UPPER\nSTAGE",{ROW}')
    assert (catalog.targets[1].name, catalog.refused) == ("UPPER STAGE", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ROW + HEADING, "above the heading"),
        (f"name,{HEADING}UPPER STAGE;{ROW.replace(',', ';')}", "has 1 cells"),
        (f"name,{HEADING}UPPER STAGE,,,,,,,", "catalog_number is missing"),
        (HEADING + "#N/A" + ROW[1:], "not a catalogue number"),
        (FILES["kvn"] + FILES["tle"], "the TLE in it is left out"),
    ],
)
def test_an_object_in_an_odd_place_is_not_taken_for_a_remark(text, cause):
    (problem,) = read(text).refused
    assert cause in problem.message


def test_of_two_sets_for_one_object_the_later_is_used_and_a_conflict_is_refused():
    later = ROW.replace("03-14", "03-15")
    catalog = read(HEADING + later + ROW + later.replace("98.5", "97.5"))
    assert catalog.targets[1].epoch == Epoch.parse("2026-03-15T06:00")
    assert catalog.targets[1].inclination_rad == math.radians(98.5)
    assert catalog.notes[0].startswith("line 3: object 1 is also on line 2")
    assert catalog.refused[0].message.startswith("line 4: object 1 is also on line 2")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("7100.25", "722.25", "semi_major_axis_km and the eccentricity put the perigee"),
        ("7100.25", "7100250", "semi_major_axis_km: 7100250 is not from"),
        ("0.0012", "", "eccentricity is missing"),
        ("0.0012", "nan", "eccentricity: 'nan' is not a number"),
        ("2026-03-14T06:00:00", "03/04/2026 06:00", "epoch '03/04/2026 06:00' could have the day"),
        (",20.5", "", "has 6 cells where the heading has 7; it ends before argument_of"),
    ],
)
def test_a_bad_row_gives_its_cause(old, new, cause):
    (problem,) = read(HEADING + ROW.replace(old, new)).refused
    assert problem.message.startswith(f"line 2: {cause}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "is empty"), ("hello", "not a catalogue"), (HEADING.replace("raan", "x"), "no raan_deg")],
)
def test_an_unusable_file_is_refused_whole(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
