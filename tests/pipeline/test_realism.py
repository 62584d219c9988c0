"""The statistics of covariance realism, on seeded simulations whose true scale is known."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import chi2

from wideberth.orbits.constants import DAY_S, HOUR_S
from wideberth.orbits.time import Epoch
from wideberth.pipeline.realism import summarize_realism
from wideberth.results.orbit_check import (
    LeadOrigin,
    PredictedPointResult,
    PredictionErrorResult,
    PredictionResult,
    RealismVerdict,
)

START = Epoch.parse("2025-03-01T00:00:00")
ROOT = np.array([[3.0, 0.0, 0.0], [-40.0, 60.0, 0.0], [0.5, 1.0, 4.0]])
STATED = ROOT @ ROOT.T


def judge(errors_m, spacing_s=2 * DAY_S, lead_s=DAY_S, later=None):
    """Sum up predictions that all state one covariance, and return their one lead time."""
    inverse = np.linalg.inv(STATED if later is None else STATED + later)

    def predict(index, error_m):
        error = PredictionErrorResult(
            rtn_m=error_m.tolist(),
            squared_distance=error_m @ inverse @ error_m,
            against="truth",
            later_lead_s=0.0,
            later_covariance_rtn_m2=None if later is None else later.tolist(),
        )
        point = PredictedPointResult(
            lead_s=lead_s, state_eme2000=[], covariance_rtn_m2=STATED.tolist(), error=error
        )
        return PredictionResult(
            source=str(index),
            name=None,
            catalog_number=1,
            international_designator=None,
            origin=(START + index * spacing_s).iso(),
            origin_is=LeadOrigin.CREATION_DATE,
            points=[point],
        )

    (lead,) = summarize_realism(predict(*each) for each in enumerate(errors_m)).leads
    return lead


def draw(random, count, scale=1.0):
    return scale * random.normal(size=(count, 3)) @ ROOT.T


def draw_overlapping(random, count, spacing_h, lead_h):
    """Each error sums a force over its lead time, and the force itself lasts about a day."""
    kept, weights = np.exp(-1 / 24), np.arange(lead_h, 0, -1.0)
    noise = random.normal(size=(300 + count * spacing_h + lead_h, 3))
    force = lfilter([np.sqrt(1 - kept**2)], [1, -kept], noise, axis=0)[300:]
    hours = np.arange(lead_h)
    sigma = np.sqrt(weights @ kept ** abs(hours[:, None] - hours) @ weights)
    return weights @ force[spacing_h * np.arange(count)[:, None] + hours] / sigma @ ROOT.T


def test_the_scale_and_its_interval_are_the_textbooks():
    errors_m = draw(np.random.default_rng(3), 20, 1.7)
    total = np.einsum("ni,ij,nj->", errors_m, np.linalg.inv(STATED), errors_m)
    lead = judge(errors_m)
    assert lead.independent_predictions == pytest.approx(20)
    assert lead.scale == pytest.approx(np.sqrt(total / 60))
    assert lead.scale_interval == pytest.approx(np.sqrt(total / chi2.ppf([0.975, 0.025], 60)))
    assert lead.scale_rtn == pytest.approx(np.sqrt(np.mean(errors_m**2, 0) / np.diag(STATED)))


@pytest.mark.parametrize(
    ("scale", "verdict"), [(0.4, "too_large"), (1.0, "realistic"), (2.5, "too_small")]
)
def test_a_known_scale_gets_its_verdict_and_lies_in_the_interval_95_times_in_100(scale, verdict):
    random = np.random.default_rng(1)
    leads = [judge(draw(random, 12, scale)) for _ in range(200)]
    assert np.mean([lead.verdict == verdict for lead in leads]) > 0.98
    held = [lead.scale_interval[0] < scale < lead.scale_interval[1] for lead in leads]
    assert np.mean(held) == pytest.approx(0.95, abs=0.035)


def test_a_realistic_covariance_holds_95_in_100():
    lead = judge(draw(np.random.default_rng(2), 3000))
    assert lead.share_inside == pytest.approx(0.95, abs=0.012)
    assert lead.scale == pytest.approx(1, abs=0.025)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("count", "spacing_h", "lead_h"), [(48, 1, 24), (80, 3, 24), (60, 12, 168)]
)
def test_predictions_that_overlap_raise_few_false_alarms(count, spacing_h, lead_h):
    random = np.random.default_rng(4)
    leads = [
        judge(
            draw_overlapping(random, count, spacing_h, lead_h), spacing_h * HOUR_S, lead_h * HOUR_S
        )
        for _ in range(250)
    ]
    assert np.mean([lead.verdict is RealismVerdict.TOO_SMALL for lead in leads]) < 0.015
    assert not any(lead.is_persistently_too_small for lead in leads)


def test_predictions_that_overlap_still_show_sigmas_that_are_a_third_of_the_errors():
    random = np.random.default_rng(5)
    leads = [judge(3 * draw_overlapping(random, 56, 3, 24), 3 * HOUR_S) for _ in range(50)]
    assert np.mean([lead.is_persistently_too_small for lead in leads]) > 0.9


@pytest.mark.parametrize("spacing_s", [0.0, HOUR_S, 7 * HOUR_S, 36 * HOUR_S])
def test_the_independent_count_is_that_of_a_plain_sum_over_pairs(spacing_s):
    apart_s = spacing_s * abs(np.arange(50)[:, None] - np.arange(50))
    expected = 50**2 / (1 - apart_s / (36 * HOUR_S)).clip(0).sum()
    lead = judge(draw(np.random.default_rng(6), 50), spacing_s)
    assert lead.independent_predictions == pytest.approx(expected)


def test_one_undeclared_burn_that_spoils_a_days_predictions_raises_no_warning():
    errors_m = draw_overlapping(np.random.default_rng(7), 96, 1, 24)
    errors_m[30:66, 1] += 5000.0
    lead = judge(errors_m, HOUR_S)
    assert lead.verdict is RealismVerdict.TOO_SMALL
    assert not lead.is_persistently_too_small


def test_one_wild_prediction_among_thirty_does_not_decide():
    errors_m = draw(np.random.default_rng(8), 30)
    errors_m[4] *= 1000
    assert judge(errors_m).verdict is RealismVerdict.REALISTIC


def test_wide_sigmas_on_two_axes_do_not_hide_a_narrow_one():
    errors_m = np.random.default_rng(9).normal(size=(40, 3)) * [0.1, 0.1, 2.0]
    lead = judge(errors_m * np.sqrt(np.diag(STATED)))
    assert lead.scale_interval[0] < 1.2
    assert lead.verdict is RealismVerdict.TOO_SMALL


@pytest.mark.parametrize("scale", [1.0, 2.0])
def test_the_later_orbits_own_error_is_not_blamed_on_the_prediction(scale):
    random, sigmas_m = np.random.default_rng(10), np.array([6.0, 30.0, 5.0])
    errors_m = draw(random, 2000, scale) + random.normal(size=(2000, 3)) * sigmas_m
    assert judge(errors_m, later=np.diag(sigmas_m**2)).scale == pytest.approx(scale, rel=0.07)


@pytest.mark.parametrize(("count", "spacing_s", "scale"), [(2, 9 * DAY_S, 50.0), (30, 60.0, 1.0)])
def test_two_predictions_or_many_of_one_hour_are_too_few(count, spacing_s, scale):
    lead = judge(draw(np.random.default_rng(11), count, scale), spacing_s)
    assert lead.verdict is RealismVerdict.TOO_FEW
