"""NASA's messages in the reference data."""

import pytest

from tests.support.reference import REFERENCE, rows
from tests.support.results import assessed

RED_AND_VALID = [
    row
    for row in rows("nasa-cara/expected.csv")
    if float(row["pc_2d"]) > 1e-4 and row["pc_2d_valid"].lower() in ("1", "true")
]
NASA_MESSAGES = sorted((REFERENCE / "nasa-cara").glob("*.cdm"))
TERRA = "nasa-cara/000025994_conj_000026132_20220224_100307_20220221_225515.cdm"


def by_file(table):
    """Run a test for each row of a reference table."""
    return pytest.mark.parametrize("row", rows(table), ids=lambda row: row["file"][:40])


def stress_case(reference, name, radius_m, **options):
    """Assess the one of NASA's samples that has this in its name."""
    (path,) = (reference / "nasa-samples").glob(f"*{name}*")
    return assessed(path, hard_body_radius_m=float(radius_m), **options)
