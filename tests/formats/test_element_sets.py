import csv
import gzip
import io
import json
import random
import zipfile
from dataclasses import fields

import numpy as np
import pytest
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.exporter import export_tle

from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.formats.catalog.targets import read_targets

HEADING = (
    "OBJECT_NAME,OBJECT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,RA_OF_ASC_NODE,"
    "ARG_OF_PERICENTER,MEAN_ANOMALY,EPHEMERIS_TYPE,CLASSIFICATION_TYPE,NORAD_CAT_ID,"
    "ELEMENT_SET_NO,REV_AT_EPOCH,BSTAR,MEAN_MOTION_DOT,MEAN_MOTION_DDOT\n"
)
TABLE = HEADING + (
    "OLD STAGE,1958-002B,2026-03-14T12:18:43.492896,10.85746790,.1843421,34.2551,352.8583,"
    "332.7861,18.6796,0,U,5,999,37861,.16091E-2,.1286E-4,0\n"
    "1 KUNS,2020-901A,2024-12-31T07:15:45.666432,15.88861557,.0004801,98.7756,170.5612,"
    "280.5426,63.4993,0,U,99001,999,46471,-.10428E-3,-.2025E-4,.12345E-5\n"
    "FAR DEB,2001-011ABC,1999-01-01T00:00:00.000000,1.00270001,.0002,0.0512,10.25,"
    "20.5,30.75,0,U,270001,999,1,0,.1E-7,0\n"
)
OMMS = list(csv.DictReader(io.StringIO(TABLE)))


def satrec(values):
    omm.initialize(made := Satrec(), values)
    return made


def tle(values, title=""):
    return title.format(**values) + "{}\n{}\n".format(*export_tle(satrec(values)))


def xml(values, tag="omm"):
    return f"<{tag}>\n" + "".join(f"<{k}>{v}</{k}>\n" for k, v in values.items()) + f"</{tag}>\n"


def kvn(values):
    return "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{k} = {v}\n" for k, v in values.items())


FILES = {
    "2le": "".join(map(tle, OMMS)),
    "3le": "".join(tle(each, "{OBJECT_NAME:24}\n") for each in OMMS),
    "3le with 0": "".join(tle(each, "0 {OBJECT_NAME}\n") for each in OMMS),
    "trailing": "".join(map(tle, OMMS)).replace("\n", "\\\n"),
    "kvn": "".join(map(kvn, OMMS)),
    "xml": f"<ndm>{''.join(map(xml, OMMS))}</ndm>",
    "flat xml": f"<xml>{''.join(xml(each, 'item') for each in OMMS)}</xml>",
    "json": json.dumps(OMMS, indent=1),
    "json on one line": json.dumps(
        [{**each, "OBJECT_TYPE": "", "MASS": "", "CENTER_NAME": ""} for each in OMMS]
    ),
    "csv": TABLE,
    "quoted csv": HEADING + "".join('"' + '","'.join(each.values()) + '"\n' for each in OMMS),
    "decimal commas": TABLE.replace(",", ";")
    .replace(";.", ";0.")
    .replace("-.", "-0.")
    .replace(".", ","),
}


def read(*texts):
    return read_element_sets((text.encode(), f"file{n}") for n, text in enumerate(texts, 1))


def assert_as_sgp4(sets, known):
    def of(name):
        return np.array([getattr(each, name) for each in known])

    assert sets.catalog_number.tolist() == of("satnum").tolist()
    day, fraction = sets.julian_dates()
    # The package takes an OMM's epoch as one float of days, which is good to 0.3 µs.
    assert np.abs(day - of("jdsatepoch") + fraction - of("jdsatepochF")).max() * 86400 < 1e-6
    ours = {
        "no_kozai": sets.mean_motion_rad_s * 60,
        "ecco": sets.eccentricity,
        "inclo": sets.inclination_rad,
        "nodeo": sets.node_rad,
        "argpo": sets.perigee_rad,
        "mo": sets.mean_anomaly_rad,
        "bstar": sets.bstar_per_earth_radius,
        "ndot": sets.mean_motion_dot_rad_s2 * 60**2,
        "nddot": sets.mean_motion_ddot_rad_s3 * 60**3,
    }
    for name, column in ours.items():
        np.testing.assert_allclose(column, of(name), rtol=1e-14, err_msg=name)


def same(one, other):
    return all(np.array_equal(getattr(one, f.name), getattr(other, f.name)) for f in fields(one))


@pytest.mark.parametrize("kind", FILES)
def test_every_form_gives_what_the_sgp4_package_reads(kind):
    catalog = read(FILES[kind].replace("\n", "\r\n"))
    assert (catalog.refused, catalog.notes) == ([], [])
    assert_as_sgp4(catalog.sets, list(map(satrec, OMMS)))
    assert catalog.sets.international_designator == ["1958-002B", "2020-901A", "2001-011ABC"]
    named = kind not in ("2le", "trailing")
    assert catalog.sets.name == [each["OBJECT_NAME"] if named else None for each in OMMS]
    assert catalog.sets.epoch(0).iso(6) == "2026-03-14T12:18:43.492896Z"


def test_the_whole_catalogue_as_omm_and_as_3le(reference):
    text = (reference / "catalog/on_orbit_2024-11-01.csv").read_text()
    rows = sorted(omm.parse_csv(io.StringIO(text)), key=lambda row: int(row["NORAD_CAT_ID"]))
    catalog = read(text)
    assert (len(catalog.sets), catalog.refused) == (26_834, [])
    assert_as_sgp4(catalog.sets, list(map(satrec, rows)))
    lines = [tle(row, "0 {OBJECT_NAME}\n") for row in rows[::5]]
    catalog = read("".join(lines))
    assert_as_sgp4(catalog.sets, [Satrec.twoline2rv(*each.split("\n")[1:3]) for each in lines])
    assert catalog.sets.name == [" ".join(row["OBJECT_NAME"].split()) for row in rows[::5]]


def test_a_set_with_no_checksum_is_read_with_a_note():
    lines = FILES["2le"].split("\n")
    text = "\n".join([*lines[:4], lines[4][:68], lines[5][:68]])
    note = "line 5: the element set has no checksum, and is taken as it stands"
    catalog, targets = read(text), read_targets(text.encode())
    assert same(catalog.sets, read(FILES["2le"]).sets)
    assert (catalog.refused, catalog.notes) == ([], [f"file1: {note}"])
    assert (len(targets.targets), targets.refused, targets.notes) == (3, [], [note])


def test_a_line_that_lost_a_character_is_not_taken_for_one_with_no_checksum():
    (problem,) = read(FILES["2le"].replace("98.7756", "98.756")).refused
    assert problem.message == "file1: line 4: has 68 characters, where a TLE has 69"


def test_packed_files_and_a_bad_one_beside_them():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a.txt", tle(OMMS[0]))
        archive.writestr("b.json", json.dumps({**OMMS[1], "BSTAR": None}))
    files = [
        (packed.getvalue(), "a.zip"),
        (gzip.compress(kvn(OMMS[2]).encode()), "c.gz"),
        (b"", "d"),
    ]
    catalog = read_element_sets(files)
    assert catalog.sets.catalog_number.tolist() == [5, 270001]
    causes = ["a.zip/b.json: line 1: BSTAR is missing", "d: is empty"]
    assert [problem.message for problem in catalog.refused] == causes
    assert list(read_targets(packed.getvalue()).targets) == [5, 99001]


def test_what_space_track_adds():
    first, second, third = OMMS
    typed = '<USER_DEFINED parameter="OBJECT_TYPE">ROCKET BODY</USER_DEFINED></omm>'
    older = {**third, "EPOCH": "1999-01-01 00:00:00", "EPOCH_MICROSECONDS": "4320"}
    sets = read(
        xml(first).replace("</omm>", typed),
        kvn({**second, "USER_DEFINED_OBJECT_TYPE": "PAYLOAD", "MEAN_ELEMENT_THEORY": "SGP4-XP"}),
        json.dumps({**older, "OBJECT_TYPE": "DEBRIS", "NORAD_CAT_ID": 799_500_001}),
    ).sets
    assert sets.object_type == ["ROCKET BODY", "PAYLOAD", "DEBRIS"]
    assert sets.is_sgp4.tolist() == [True, False, True]
    assert (sets.catalog_number[2], sets.epoch(2).iso(6)) == (
        799_500_001,
        "1999-01-01T00:00:00.004320Z",
    )


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("MEAN_ELEMENT_THEORY", "DSST"),
        ("REF_FRAME", "EME2000"),
        ("TIME_SYSTEM", "TAI"),
        ("MEAN_ANOMALY", ""),
        ("BSTAR", "1_0"),
        ("ECCENTRICITY", "nan"),
        ("EPOCH", "2026-02-30T00:00:00.5"),
        ("NORAD_CAT_ID", "-5"),
        ("OBJECT_NAME", "X" * 1001),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_set_is_named_by_file_line_and_field_and_spares_the_rest(key, value):
    usual = {"MEAN_ELEMENT_THEORY": "SGP4", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC"}
    rows = [each | usual for each in OMMS]
    rows[1][key] = value
    catalog = read("\n".join(map(",".join, [rows[0], *(row.values() for row in rows)])))
    (problem,) = catalog.refused
    assert problem.message.startswith(f"file1: line 3: {key}")
    assert catalog.sets.catalog_number.tolist() == [5, 270001]


def test_the_latest_set_is_kept_and_a_contradiction_is_refused():
    later = {**OMMS[0], "EPOCH": "2026-03-15T00:00:00.0"}
    catalog = read(TABLE, FILES["2le"], kvn(later), kvn({**OMMS[1], "INCLINATION": "97"}))
    assert_as_sgp4(catalog.sets, [satrec(each) for each in (later, *OMMS[1:])])
    assert catalog.notes == [
        "Of several element sets the latest is used for objects 5, 99001, 270001"
    ]
    (problem,) = catalog.refused
    assert problem.message.startswith("file4: line 1: object 99001 is also on line 3 of file1")


@pytest.mark.parametrize("kind", FILES)
def test_damage_gives_the_same_orbits_or_says_so(kind):
    draw, text = random.Random(kind), FILES[kind]
    whole = read(text).sets
    for _ in range(60):
        at = draw.randrange(len(text))
        catalog = read(text[:at] + draw.choice('"}<x\0é') + text[at + 1 :])
        assert all(problem.message.startswith("file1: ") for problem in catalog.refused)
        if not catalog.refused:
            for name in ("catalog_number", "epoch_utc", "mean_motion_rad_s", "mean_anomaly_rad"):
                assert np.array_equal(getattr(catalog.sets, name), getattr(whole, name))
