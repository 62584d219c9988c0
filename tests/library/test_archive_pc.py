import re

import pytest

import wideberth
from tests.support.reference import SAMPLES

RED = (SAMPLES / "red.cdm").read_text()


@pytest.mark.parametrize("radius_m", [None, 12.0])
def test_the_pc_and_the_refusals_are_those_of_assess(reference, radius_m):
    folders = [reference / name for name in ("broken", "nasa-cara", "providers", "standard")]
    quick = wideberth.read_pc_2d(*folders, hard_body_radius_m=radius_m)
    full = wideberth.assess(*folders, hard_body_radius_m=radius_m, method="2d")
    for read, assessed in zip(quick, full, strict=True):
        assert (read.error, read.level) == (assessed.error, "unknown")
        if not read.error:
            risk = assessed["risk"]
            assert read["hard_body_radius_m"] == assessed["hard_body_radius_m"]
            assert read["pc_2d"] == (None if risk["method"] == "upper-bound" else risk["pc_2d"])


def test_a_missing_covariance_gives_no_pc():
    (result,) = wideberth.read_pc_2d(re.sub(r"(?m)^C[RTN](DOT)?_[RTN].*\n", "", RED).encode())
    assert (result.error, result["pc_2d"]) == (None, None)
