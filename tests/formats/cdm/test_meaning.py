"""Whose number and whose radius a message gives, and its fractions of a second."""

import re

import pytest

from tests.support.cdm_forms import KVN, read
from tests.support.providers import leolabs, renumbered
from wideberth.formats.cdm.record import CdmFormat
from wideberth.formats.cdm.writer import cdm_text

RED = KVN.encode()
BARE = re.sub(r"COMMENT.*\n", "", KVN)
PRIVATE = renumbered(renumbered(BARE.encode(), 1, "L4321", "LeoLabs"), 2, 7).decode()
NO_NUMBERS = {"SAT1_COMMENT_NORAD_ID": None, "SAT2_COMMENT_NORAD_ID": None}
NO_NAMES = {"SAT1_CATALOG_NAME": None, "SAT2_CATALOG_NAME": None}


def numbers(message):
    return message.object1.catalog_number, message.object2.catalog_number


def radii(message):
    return message.summary.hard_body_radius_m, message.object1.radius_m, message.object2.radius_m


def inserted(text, above, *lines):
    """Put a line above each object's line for a key."""
    lines = iter(lines)
    return re.sub(rf"(?m)^(?={above} +=)", lambda _: f"{next(lines)}\n", text)


def read_and_converted(data):
    """Read a message, and hold that every format gives it back."""
    message = read(data)
    for format in CdmFormat:
        again = read(cdm_text(message, format))
        assert (numbers(again), radii(again)) == (numbers(message), radii(message)), format
        assert (again.tca, again.object1.catalog) == (message.tca, message.object1.catalog)
    return message


@pytest.mark.parametrize(
    "name",
    [
        *("SATCAT", "satcat", "US SATCAT", "NORAD", "NORAD Catalog", "NORAD_CAT_ID", "CSpOC"),
        *("Space-Track.org", "18 SDS", "18th SPCS", "USSPACECOM", "U.S. Satellite Catalog"),
        *("DoD Catalog", "TraCSS", "SCC", "UNKNOWN", "N/A", ""),
    ],
)
def test_the_us_catalogue_goes_by_many_names(name):
    assert numbers(read(renumbered(renumbered(RED, 1, "L4321", name), 2, 5, name))) == (204321, 5)


@pytest.mark.parametrize("name", ["EXAMPLECAT", "EUSST", "ESA DISCOS", "Vimpel", "RUS", "ИСОН"])
def test_a_number_in_another_catalogue_is_no_us_number(name):
    assert numbers(read_and_converted(renumbered(RED, 1, 99004, name))) == (None, 99101)


@pytest.mark.parametrize(
    "changes",
    [
        {"ORIGINATOR": "ANYONE"},
        NO_NAMES | {"SAT2_OBJECT_DESIGNATOR": "L1234", "ORIGINATOR": "LeoLabs, Inc."},
        NO_NAMES | {"ORIGINATOR": "ANYONE"},
        {"SAT1_CATALOG_NAME": "SATCAT", "SAT2_CATALOG_NAME": "SATCAT"},
        {"SAT1_COMMENT_NORAD_ID": 0, "SAT2_COMMENT_NORAD_ID": "None"},
    ],
)
def test_an_l_number_is_not_alpha_5(changes):
    message = read_and_converted(leolabs(RED, **NO_NUMBERS | changes))
    assert (numbers(message), message.findings) == ((None, None), ())


@pytest.mark.parametrize(
    "line",
    [
        *("COMMENT NORAD_ID = {}", "COMMENT Norad Cat ID: {}", "COMMENT NORAD {}.0"),
        *("COMMENT SATCAT No. = 0000{}", "NORAD_CAT_ID = {}", "USER_DEFINED_NORAD_ID = {}"),
    ],
)
def test_the_us_number_is_found_in_any_spelling(line):
    text = inserted(PRIVATE, "OBJECT_NAME", line.format(99001), line.format(99101))
    assert numbers(read_and_converted(text)) == (99001, 99101)


ABOVE = inserted(PRIVATE, "OBJECT", "COMMENT NORAD_ID = 1", "COMMENT NORAD_ID = 2")
PLACES = [
    (ABOVE, (1, 2)),
    (ABOVE + "COMMENT Exclusion Volume Radius = 1 [m]\n", (1, 2)),
    (PRIVATE + "USER_DEFINED_OBJECT1_NORAD_ID = 1\nUSER_DEFINED_NORAD_ID_SAT2 = 2\n", (1, 2)),
    (inserted(PRIVATE, "TCA", "COMMENT Secondary NORAD ID = 2"), (None, 2)),
    (inserted(PRIVATE, "TCA", "COMMENT NORAD_ID = 1"), (None, None)),
    (PRIVATE + "USER_DEFINED_NORAD_ID = 1\n", (None, None)),
]


@pytest.mark.parametrize(("text", "expected"), PLACES, ids=range(len(PLACES)))
def test_a_number_goes_to_its_own_object_or_to_none(text, expected):
    assert numbers(read_and_converted(text)) == expected


def test_a_second_number_decides_only_if_the_first_may_be_private():
    named = inserted(BARE, "OBJECT_NAME", "COMMENT NORAD_ID = 5", "")
    assert numbers(read_and_converted(re.sub("CATALOG_NAME.*\n", "", named))) == (5, 99101)
    (finding,) = read(named).findings
    assert (finding.code, finding.actionable) == ("designator_conflict", False)


def radius_comments(above, label, *sizes_m):
    return inserted(BARE, above, *(f"COMMENT {label} = {m} [m]" if m else "" for m in sizes_m))


RADII = [
    (radius_comments("AREA_PC", "Hard Body Radius", 10, 10), (None, 10, 10)),
    (radius_comments("AREA_PC", "HBR", 10, 3), (None, 10, 3)),
    (radius_comments("OBJECT", "HBR", 10, 3), (None, 10, 3)),
    (radius_comments("OBJECT", "Object radius", 10, 3), (None, 10, 3)),
    (radius_comments("AREA_PC", "hard-body radius", None, 3), (None, None, 3)),
    (radius_comments("AREA_PC", "HBR", 10, None), (10, None, None)),
    (radius_comments("AREA_PC", "Combined HBR", 10, 10), (10, None, None)),
    (radius_comments("TCA", "Hard Body Radius", 10), (10, None, None)),
    (inserted(BARE, "TCA", "COMMENT Primary HBR: 10 m\nCOMMENT OBJECT2 radius = 3"), (None, 10, 3)),
    (leolabs(RED, SAT2_COMMENT_OBJECT_RADIUS_UNIT="km"), (None, 2, 500)),
    (leolabs(RED, SAT2_COMMENT_OBJECT_RADIUS=0), (None, 2, None)),
]


@pytest.mark.parametrize(("text", "expected"), RADII, ids=range(len(RADII)))
def test_a_radius_is_an_objects_or_the_combined_one(text, expected):
    assert radii(read_and_converted(text)) == expected


@pytest.mark.parametrize(
    ("fraction", "iso", "seconds", "is_guess"),
    [
        (920.0, None, "41.920000", False),
        (130.573, None, "41.130573", False),
        ("5,5", None, "41.005500", False),
        ("9.2E+02", None, "41.920000", False),
        (0.0, None, "41.000000", False),
        (0.92, None, "41.000920", True),
        (0.92, "2025-03-12T07:23:41.000920Z", "41.000920", False),
        (None, "2025-03-12T07:23:41.92Z", "41.920000", False),
        (1920.5, None, "41.000000", True),
    ],
)
def test_a_fraction_is_in_milliseconds(fraction, iso, seconds, is_guess):
    message = read_and_converted(leolabs(RED, TCA_FRACTION=fraction, TCA_ISO=iso))
    assert message.tca.iso(6) == f"2025-03-12T07:23:{seconds}Z"
    assert [each.code for each in message.findings] == ["reading_assumed"] * is_guess


@pytest.mark.parametrize("format", CdmFormat)
def test_convert_keeps_each_comments_label(format):
    text = cdm_text(read(leolabs(RED, COMMENT_URL="https://example.org/?a=1")), format)
    for comment in ("NORAD_ID = 99101", "OBJECT_RADIUS = 0.5 [m]", "APOGEE = 729 [km]", "URL = h"):
        assert comment in text
