"""Fits to noisy fixes from real orbits, against what those satellites really did next."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import gnss
from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("reference")]
LIMITS_M = {DAY_S: (40, 150), 3 * DAY_S: (250, 1000), 7 * DAY_S: (1000, 5000)}


@pytest.mark.parametrize(("name", "count", "leads"), [("Sentinel-3A", 8, 3), ("Jason-2", 4, 1)])
def test_a_days_fixes_predict_well_and_the_covariance_holds_the_truth(name, count, leads):
    pairs = [*gnss.windows(gnss.precise(name), count)]
    records = gnss.records(pairs, LIMITS_M)
    assert len(records) == leads
    for lead_s, record in records.items():
        error_m, sigma_m = LIMITS_M[lead_s]
        assert record.worst_m < error_m
        assert record.sigmas_m[:, 1].max() < sigma_m
        assert record.inside >= 0.95
        assert 0.3 < record.squares.mean() < 4.5  # 3 is ideal, and a wide covariance dilutes Pc
    assert [fit.result.burns for _, fit in pairs] == [[]] * count
    assert all(each.severity == "info" for _, fit in pairs for each in fit.result.findings)
    assert [fit.result.rms_m for _, fit in pairs] == pytest.approx([5.0] * count, rel=0.05)


def test_noise_that_lasts_for_minutes_widens_the_covariance_and_invents_no_burn():
    truth = gnss.precise("Jason-2")
    white, lasting = ([*gnss.windows(truth, 4, lasting_s=each)] for each in (0.0, 400.0))
    narrow, wide = (gnss.records(pairs, [0.0])[0.0] for pairs in (white, lasting))
    assert wide.inside >= 0.95
    assert wide.sigmas_m.mean() > 2 * narrow.sigmas_m.mean()
    assert not any(fit.result.burns for _, fit in lasting)


def test_grace_is_predicted_for_half_a_day_from_fixes_ten_seconds_apart():
    pairs = gnss.windows(gnss.precise("GRACE-A"), 3, 8 * HOUR_S, DAY_S / 2)
    (record,) = gnss.records(pairs, [DAY_S / 2]).values()
    assert record.worst_m < 60
    assert record.inside >= 0.95


def test_a_precise_orbit_is_fitted_to_decimetres():
    truth = gnss.precise("Sentinel-3A")
    fit = truth.fit(truth.fixes(noise_m=0.0, wild=0.0), 1.0)
    assert fit.result.rms_m < 0.25
    assert not (fit.result.fixes_rejected)
    assert not (fit.result.burns)
    assert np.abs(truth.errors(fit, DAY_S)[0]).max() < 5


@pytest.mark.parametrize("bias_m", [3.0, -10.0])
def test_a_receivers_radial_bias_does_no_harm(bias_m):
    truth = gnss.precise("Jason-2")
    fixes = truth.fixes()
    up = fixes.positions_m / np.linalg.norm(fixes.positions_m, axis=1, keepdims=True)
    fit = truth.fit(replace(fixes, positions_m=fixes.positions_m + bias_m * up), 1.0)
    assert fit.result.rms_m == pytest.approx(5, rel=0.05)
    assert np.abs(truth.errors(fit, DAY_S)[0]).max() < 10


def test_eight_days_of_fixes_predict_no_worse_than_one():
    truth = gnss.precise("Sentinel-3A")
    fit = truth.fit(truth.fixes(span_s=8 * DAY_S, seed=1, wild=0), 1.0)
    errors_m, sigmas_m, _ = truth.errors(fit, DAY_S)
    assert np.abs(errors_m).max() < 15
    assert sigmas_m.max() < 15


@pytest.mark.parametrize(("name", "seed"), [("Sentinel-3A", 0), ("Jason-2", 1), ("Jason-2", 2)])
def test_two_undeclared_burns_of_12_mm_s_are_found_and_flown(name, seed):
    truth, fixes, middles_s = gnss.with_two_burns(name, seed)
    fit = truth.fit(fixes, 1.0)
    burns = fit.result.burns
    assert [burn.verdict for burn in burns] == ["undeclared"] * 2
    assert [Epoch.parse(b.epoch) - truth.start for b in burns] == pytest.approx(middles_s, abs=200)
    for burn in burns:
        assert np.linalg.norm(np.subtract(burn.delta_v_rtn_m_s, [0, 0.012, 0])) < 0.003
    assert np.abs(truth.errors(fit, DAY_S)[0]).max() < 40


def test_the_reboost_that_nasa_announces_is_found():
    """The file's comment gives 1.2 m/s from 00:16:00 on 30 April."""
    truth = gnss.iss(17)
    (burn,) = truth.fit(truth.fixes(12 * DAY_S)).result.burns
    start = Epoch.parse(burn.epoch) - burn.duration_s / 2
    assert abs(start - Epoch.parse("2023-04-30T00:16:00")) < 30
    assert burn.delta_v_rtn_m_s == pytest.approx([0, 1.2, 0], abs=0.05)


def test_the_covariance_covers_weather_that_the_fit_does_not_know():
    (record,) = gnss.records(gnss.in_four_years(550e3, 6, days=1.0), [DAY_S]).values()
    assert record.inside >= 0.95
    assert record.worst_m > 200


def test_a_weather_file_that_ends_does_not_make_the_drag_jump():
    """In January 2021 the default indices give several times the real density."""
    start = Epoch.parse("2021-01-05")
    truth, weather = gnss.in_observed_weather(500e3, start, 3.1), gnss.observed_weather()
    days = {day: each for day, each in weather.days.items() if day <= start.to_datetime().date()}
    fit = truth.fit(truth.fixes(), 2.0, weather=replace(weather, days=days))
    errors_m, sigmas_m, _ = truth.errors(fit, 2 * DAY_S)
    assert fit.result.drag_scale == pytest.approx(1, abs=0.3)
    assert np.abs(errors_m[:, 1]).max() < 2 * sigmas_m[:, 1].mean() < 3000
