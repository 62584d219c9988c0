from datetime import timedelta

import numpy as np
import pytest

import wideberth
from tests.support.independent import fly, rtn
from tests.support.reference import SAMPLES
from tests.support.results import assessed
from tests.support.scenes import COVARIANCE_KEYS, STATE_KEYS, edited, findings, fleet_file, message
from wideberth.orbits.time import LEAP_SECONDS_EXPIRE


def test_a_sound_message_raises_no_doubt():
    result = assessed(SAMPLES / "quiet.cdm", fleet=SAMPLES / "fleet.toml")
    assert (result.level, result["findings"]) == ("green", [])


@pytest.mark.parametrize(
    ("section", "values", "code"),
    [
        (0, {"MISS_DISTANCE": 100}, "miss_distance_mismatch"),
        (0, {"RELATIVE_SPEED": 7000}, "relative_speed_mismatch"),
        (0, {"RELATIVE_POSITION_R": -900}, "relative_state_mismatch"),
        (0, {"RELATIVE_VELOCITY_R": 5000}, "relative_state_mismatch"),
        (1, {"CN_N": -4}, "covariance_not_positive_definite"),
    ],
)
def test_a_message_that_cannot_be_trusted_is_not_green(section, values, code):
    result = assessed(edited("quiet.cdm", section, **values))
    assert code in findings(result, "error")
    assert (result.level, result["actionable"]) == ("unknown", False)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        (dict.fromkeys(COVARIANCE_KEYS, 0), "covariance_missing"),
        (dict.fromkeys(COVARIANCE_KEYS), "covariance_missing"),
        (dict.fromkeys(("CR_R", "CT_T", "CN_N"), 4.068e15), "covariance_placeholder"),
    ],
)
def test_an_unknown_covariance_gives_a_bound_that_is_never_green(values, code):
    result = assessed(edited("quiet.cdm", 2, **values))
    assert {code, "pc_is_upper_bound"} <= findings(result, "warning").keys()
    assert result.level == "yellow"
    assert result.pc > assessed(edited("quiet.cdm")).pc


def test_doubt_does_not_hide_a_red():
    result = assessed(edited(MISS_DISTANCE=5000))
    assert (result.level, result["actionable"]) == ("red", False)


def test_our_satellite_may_be_the_second_object(tmp_path):
    result = assessed(edited(), fleet=fleet_file(tmp_path, 99101))
    assert result["primary"]["catalog_number"] == 99101
    assert result.pc == pytest.approx(assessed(edited()).pc, rel=1e-9)
    assert "default_platform" not in findings(result)


def fleet_with_opm(folder, offset_rtn_m, lead_s=0.0):
    conjunction = message(edited("quiet.cdm"))
    state = conjunction.object1.state_eme2000.copy()
    state[:3] += np.array(offset_rtn_m) @ rtn(state)
    state = fly(state, 0.0, -lead_s)
    lines = ["CCSDS_OPM_VERS = 2.0", "OBJECT_NAME = PETREL 2", "CENTER_NAME = EARTH"]
    lines += ["REF_FRAME = EME2000", "TIME_SYSTEM = UTC", f"EPOCH = {conjunction.tca - lead_s}"]
    lines += [f"{key} = {value / 1e3:.9f}" for key, value in zip(STATE_KEYS, state, strict=True)]
    (folder / "own.opm").write_text("\n".join(lines))
    return fleet_file(folder, 99002, 'orbit_file = "own.opm"')


def test_our_own_orbit_is_compared_in_metres_and_sigmas(tmp_path):
    sigma_m = np.sqrt(message(edited("quiet.cdm")).object1.covariance_rtn[2, 2])
    result = assessed(edited("quiet.cdm"), fleet=fleet_with_opm(tmp_path, [0, 0, 2 * sigma_m]))
    assert result["own_orbit"]["distance_m"] == pytest.approx(2 * sigma_m, abs=0.01)
    assert result["own_orbit"]["sigmas"] == pytest.approx(2, rel=0.02)
    assert (result.level, list(findings(result))) == ("green", ["own_orbit_agrees"])


def test_a_message_about_an_orbit_that_we_do_not_fly_is_not_green(tmp_path):
    result = assessed(edited("quiet.cdm"), fleet=fleet_with_opm(tmp_path, [500, 0, 0], 60.0))
    assert result["own_orbit"]["difference_rtn_m"] == pytest.approx([500, 0, 0], abs=1)
    assert result.level == "unknown"
    assert "own_orbit_disagrees" in findings(result, "error")


@pytest.mark.parametrize(
    ("section", "within", "beyond", "code"),
    [
        (2, {"RESIDUALS_ACCEPTED": 80}, {"RESIDUALS_ACCEPTED": 79}, "od_residuals_rejected"),
        (1, {"WEIGHTED_RMS": 1.5}, {"WEIGHTED_RMS": 1.6}, "od_weighted_rms_high"),
        (2, {"WEIGHTED_RMS": 4.9}, {"WEIGHTED_RMS": 5.1}, "od_weighted_rms_high"),
        (1, {"CD_AREA_OVER_MASS": 0}, {"CD_AREA_OVER_MASS": 0.2}, "od_ballistic_coefficient"),
        (
            2,
            {"CD_AREA_OVER_MASS": 5, "SEDR": 0.002},
            {"CD_AREA_OVER_MASS": 5, "SEDR": 0.0001},
            "od_ballistic_coefficient",
        ),
        (2, {"CR_AREA_OVER_MASS": 0.9}, {"CR_AREA_OVER_MASS": -0.1}, "od_radiation_coefficient"),
        (2, {"GRAVITY_MODEL": None}, {"GRAVITY_MODEL": "EGM-96: 24D 24O"}, "od_geopotential_low"),
        (
            2,
            {"ACTUAL_OD_SPAN": 9, "SEDR": 0.0001},
            {"ACTUAL_OD_SPAN": 9, "SEDR": 0.06},
            "od_fit_span",
        ),
        (
            2,
            {"TIME_LASTOB_END": "2025-03-04T00:00:00", "SEDR": 0.0001},
            {"TIME_LASTOB_END": "2025-03-04T00:00:00", "SEDR": 0.002},
            "od_observations_old",
        ),
        (2, {"CT_T": 5e6**2}, {"CT_T": 6e6**2}, "covariance_too_long"),
        (2, {}, {"OBJECT_DESIGNATOR": 99001}, "same_object"),
        (0, {}, {"CREATION_DATE": None}, "message_undated"),
    ],
)
def test_each_limit_from_both_sides(section, within, beyond, code):
    assert code not in findings(assessed(edited(section=section, **within)))
    assert code in findings(assessed(edited(section=section, **beyond)))


@pytest.mark.parametrize(
    ("now", "codes"),
    [
        ("2025-03-10T05:00:00", {"message_future_dated"}),
        ("2025-03-11T05:00:00", set()),
        ("2025-03-11T07:00:00", {"message_stale"}),
        ("2025-03-13T00:00:00", {"message_stale", "tca_passed"}),
    ],
)
def test_the_age_of_a_message(now, codes):
    result = assessed(edited(), now=now, fleet=SAMPLES / "fleet.toml")
    assert findings(result, "warning").keys() == codes


def test_the_space_forces_square_is_recognised(reference):
    result = assessed(reference / "providers" / "space_track_2023.kvn")
    assert "the square around a disc of radius 10 m" in findings(result)["stated_pc_agrees"]


def test_a_senders_red_that_we_cannot_explain_is_not_green():
    result = assessed(edited("quiet.cdm", COLLISION_PROBABILITY=2e-3))
    assert "stated_pc_differs" in findings(result, "warning")
    assert result.level == "yellow"


@pytest.mark.parametrize("name", ["space_track_nil_values.xml", "space_track_empty_units.xml"])
def test_real_messages_that_contradict_themselves(reference, name):
    result = assessed(reference / "providers" / name)
    assert "miss_distance_mismatch" in findings(result, "error")
    assert result.level in ("red", "unknown")


@pytest.mark.parametrize("days", [-1, 1])
def test_a_table_of_leap_seconds_that_has_expired_is_a_warning(days):
    (result,) = wideberth.screen(edited("quiet.cdm"), now=LEAP_SECONDS_EXPIRE + timedelta(days))
    assert ("leap_seconds_expired" in findings(result)) == (days > 0)
