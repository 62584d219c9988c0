"""Real messages against their own summaries, an independent calculation, and brahe's frames."""

import brahe
import numpy as np
import pytest

from tests.support.reference import REFERENCE, rows
from wideberth.findings import Code
from wideberth.formats.cdm.keywords import KEYWORDS, STATE_KEYS
from wideberth.formats.cdm.reader import sent_record
from wideberth.library.arguments import read_sources


def names(*patterns):
    paths = sorted(path for pattern in patterns for path in REFERENCE.glob(pattern))
    return [str(path.relative_to(REFERENCE)) for path in paths]


def read(path):
    (message,) = read_sources([path])
    return message


def miss_and_speed(message):
    relative = message.object2.state_eme2000 - message.object1.state_eme2000
    return np.linalg.norm(relative.reshape(2, 3), axis=1)


def stated_state(message):
    values = {key: value for key, value, _ in sent_record(message).sections[1]}
    return 1e3 * np.array([float(values[key]) for key in STATE_KEYS])


@pytest.mark.parametrize(
    "name", names("nasa-*/*.cdm", "nasa-*/*.txt", "providers/*.kvn", "providers/comspoc*.xml")
)
def test_states_give_the_stated_miss_and_speed(reference, name):
    message = read(reference / name)
    stated = message.summary.miss_distance_m, message.summary.relative_speed_m_s
    assert miss_and_speed(message) == pytest.approx(stated, abs=1)  # some senders truncate
    assert {finding.code for finding in message.findings} <= {Code.UNIT_LABEL_WRONG}


@pytest.mark.parametrize(
    ("name", "miss_m", "speed_m_s"),
    [
        ("providers/space_track_2023.kvn", 55.78, 14544.8),
        ("providers/space_track_2022.kvn", 912.99, 2604.9),
        ("providers/space_track_2022.json", 974.42, 2604.9),
        ("providers/space_track_2019.json", 804.10, 14997.2),
        ("providers/comspoc_geo_first.xml", 8631.64, 704.2),
        *((name, 715.75, 14762.09) for name in names("standard/*")),
    ],
)
def test_against_an_independent_calculation(reference, name, miss_m, speed_m_s):
    miss, speed = miss_and_speed(read(reference / name))
    assert miss == pytest.approx(miss_m, abs=0.005)
    assert speed == pytest.approx(speed_m_s, abs=0.05)


@pytest.mark.parametrize("row", rows("nasa-cara/expected.csv"), ids=lambda row: row["file"])
def test_radius_and_speed_are_nasas(reference, row):
    message = read(reference / "nasa-cara" / row["file"])
    assert message.summary.hard_body_radius_m == pytest.approx(float(row["hard_body_radius_m"]))
    assert miss_and_speed(message)[1] == pytest.approx(float(row["relative_speed_m_s"]), rel=1e-9)


@pytest.mark.parametrize("name", ["space_track_nil_values.xml", "space_track_empty_units.xml"])
def test_nil_and_empty_elements_are_absent_values(reference, name):
    message = read(reference / "providers" / name)
    assert (message.summary.pc, message.object1.fit.span_s, message.findings) == (None, None, ())
    assert message.object1.radius_m == 10


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("CDM-covariance-wrong-entry-format.txt", "CRDOT_T of OBJECT2"),
        ("CDM-missing-TCA.txt", "TCA"),
        ("CDM-missing-object2-state-vector.txt", "X of OBJECT2"),
    ],
)
def test_broken_messages_are_refused_by_field(reference, name, field):
    assert f"{name}: {field} " in read(reference / "broken" / name).message


def test_space_track_comments_and_fit(reference):
    ours = read(reference / "providers/space_track_2023.kvn").object1
    assert (ours.catalog_number, ours.radius_m, ours.fit.geopotential_order) == (55051, 5, 36)
    assert (ours.fit.span_s, ours.fit.residuals_accepted) == pytest.approx((4.04 * 86400, 0.997))
    assert ours.density.forecast_error == 0.195081459
    assert ours.density.state_change_rtn[[1, 3]] == pytest.approx([415.58283, -0.45877066])
    assert ours.covariance_rtn[1, 3] == ours.covariance_rtn[3, 1] == -10.55496325674788


@pytest.mark.parametrize("name", ["CDMExample_issue_940.txt", "CDMExample_issue_940.xml"])
def test_version_2_takes_the_rtn_covariance_and_an_objects_hbr(reference, name):
    message = read(reference / "standard" / name)
    assert (message.object1.radius_m, message.summary.hard_body_radius_m) == (2.5, None)
    assert message.object1.covariance_rtn[0, 0] == 41.42


def test_the_table_has_the_standards_order_and_units(reference):
    for section in sent_record(read(reference / "standard/CDMExample2.txt")).sections:
        entries = [(key, unit) for key, _, unit in section if key != "COMMENT"]
        keys = [key for key, _ in entries]
        assert keys == [name for name in KEYWORDS if name in keys]
        assert [unit for _, unit in entries] == [KEYWORDS[key].unit for key in keys]


def test_itrf_against_brahe(reference):
    message = read(reference / "providers/space_track_2023.kvn")
    brahe.set_global_eop_provider(brahe.FileEOPProvider.from_default_standard(True, "Hold"))
    gcrf = brahe.state_itrf_to_gcrf(brahe.Epoch(message.tca.iso()), stated_state(message))
    error = message.object1.state_eme2000 - brahe.state_gcrf_to_eme2000(gcrf)
    assert np.linalg.norm(error[:3]) < 0.05
    assert np.linalg.norm(error[3:]) < 1e-4


def test_gcrf_against_brahe(reference):
    message = read(reference / "providers/comspoc_geo_first.xml")
    expected = brahe.state_gcrf_to_eme2000(stated_state(message))
    assert message.object1.state_eme2000 == pytest.approx(expected, abs=0.01, rel=0)
