import numpy as np
import pytest

import wideberth
from tests.support.encounters import esa_message
from tests.support.reference import rows


def test_against_esa(reference):
    table = rows("esa/conjunctions.csv")
    risks = [result["risk"] for result in wideberth.assess(*map(esa_message, table))]
    assert len(risks) == 310
    expected = np.array([[row["Pc"], row["d_m^2 [km^2]"]] for row in table], dtype=float)
    assert [risk["pc_2d"] for risk in risks] == pytest.approx(expected[:, 0], rel=4e-3, abs=0)
    squares = [risk["mahalanobis_distance"] ** 2 for risk in risks]
    assert squares == pytest.approx(expected[:, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "pc", "tolerance"),
    [
        ("providers/space_track_2023.kvn", 3.4965e-3, 1e-4),
        ("providers/space_track_2022.kvn", 4.40e-19, 0.05),
        ("providers/comspoc_geo_first.xml", 0.0, 0),
        ("standard/CDMExample1.xml", 5.675935e-8, 1e-6),
    ],
)
def test_against_provider_messages(reference, name, pc, tolerance):
    (result,) = wideberth.assess(reference / name, hard_body_radius_m=10)
    assert result["risk"]["pc_2d"] == pytest.approx(pc, rel=tolerance, abs=0)
    assert result["actionable"]
