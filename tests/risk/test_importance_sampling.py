"""Importance sampling, against NASA, closed forms and plain Monte Carlo."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import wideberth
from tests.support.encounters import clouds, crossing, late_arrival, round_clouds, scene
from tests.support.nasa import by_file, stress_case
from tests.support.reference import SAMPLES
from tests.support.results import assert_agree, interval, risk, standard_error
from tests.support.scenes import cdm, findings, message
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.risk.encounter import Encounter
from wideberth.risk.estimate import Estimator
from wideberth.risk.method import MethodChoice, PcRequest, Sampling

METHOD = "importance-sampling"


def sampled(source, **options):
    (result,) = wideberth.assess(source, method=METHOD, **options)
    return result


@by_file("nasa-cara/expected.csv")
def test_the_interval_is_narrow_and_overlaps_nasas(reference, row):
    found = sampled(reference / "nasa-cara" / row["file"], trials=20_000)["risk"]
    low, high = interval(found)
    assert found["method"] == METHOD
    assert 0.95 * found["pc"] < low <= float(row["monte_carlo_high"])
    assert 1.05 * found["pc"] > high >= float(row["monte_carlo_low"])


@by_file("nasa-samples/alfano.csv")
def test_alfanos_cases(reference, row):
    case = reference, row["file"], row["hard_body_radius_m"]
    found = stress_case(*case, method=METHOD, window_s=float(row["window_s"]))["risk"]
    assert found["pc"] == pytest.approx(float(row["monte_carlo"]), abs=3 * standard_error(found))


def test_the_interval_covers_the_exact_value_about_95_times_in_100():
    scores = []
    for seed, pc in enumerate(np.logspace(-4, -12, 45)):
        found = sampled(round_clouds(pc, seed), seed=seed, trials=5000)["risk"]
        scores.append((found["pc"] - pc) / standard_error(found))
    assert np.sum(np.abs(scores) > 1.96) <= 6  # more happens once in 150
    assert abs(np.mean(scores)) < 3 / math.sqrt(len(scores))
    assert 0.7 < np.std(scores) < 1.3


def test_every_peak_in_the_window_counts():
    """Orbits of one period cross again every half orbit. Few pairs hit so small a sphere twice."""
    states, covariances = crossing(1.0, aside_m=45), clouds(10)
    once, thrice = (risk(states, covariances, 0.1, method="3d", window_s=w) for w in (1000, 4000))
    found = risk(states, covariances, 0.1, method=METHOD, window_s=4000)
    assert thrice["pc"] > 2 * once["pc"]
    assert found["pc"] == pytest.approx(thrice["pc"], abs=3 * standard_error(found))


def test_a_folded_cloud_touches_in_two_ways():
    """Height falls with the square of an error in eccentricity, so two such errors give a hit."""
    states, fold = crossing(1.0, 80), np.array([100, 0, 0, 30, 0, 0])
    covariances = [clouds(3)[0], clouds(3)[0] + np.outer(fold, fold)]
    found = risk(states, covariances, 4, method=METHOD)
    assert found["monte_carlo"]["trials"] < 100_000
    assert_agree(found, risk(states, covariances, 4, method="monte-carlo", trials=300_000))


def test_a_cloud_far_smaller_than_the_sphere():
    """The sphere's edge is then a straight line, six sigmas away."""
    found = risk(crossing(2.0, 20.06), clouds(0.01), 20, method=METHOD)
    assert found["pc"] == pytest.approx(norm.sf(6), rel=0.03)


@pytest.mark.parametrize("method", ["monte-carlo", METHOD])
def test_a_thin_sheet_meets_the_edge_of_the_sphere_away_from_its_centre(method):
    states, along = crossing(2.0, 5), np.array([0.01, 1, 0, 0, 0, 0])
    covariances = [1e-6 * np.eye(6) + 100 * np.outer(along, along), 1e-6 * np.eye(6)]
    found = risk(states, covariances, 10, method=method, trials=20_000)
    assert found["pc"] == pytest.approx(found["pc_2d"], abs=3 * standard_error(found))


def test_a_long_cloud_without_velocity_terms():
    states, covariances, _ = late_arrival()
    bare = [each[:3, :3] for each in covariances]
    found = risk(states, bare, 20, method=METHOD)
    assert found["pc"] == pytest.approx(risk(states, bare, 20)["pc"], abs=3 * standard_error(found))


def test_auto_samples_by_importance_when_a_pair_may_meet_twice(reference):
    case = reference, "MinRelVel", 20
    found = stress_case(*case)["risk"]
    assert found["method"] == METHOD
    assert_agree(found, stress_case(*case, method="monte-carlo", trials=50_000)["risk"])


def test_a_seed_gives_one_answer_on_any_number_of_cores():
    sent, seen = message(round_clouds(1e-7, 0)), []
    encounter = Encounter(estimate_of(sent.object1), estimate_of(sent.object2), 3.0)
    sampling = Sampling(12_345, threads=1, progress=seen.append)
    first, again, other = (
        Estimator(encounter, PcRequest(MethodChoice.IMPORTANCE_SAMPLING, None, each)).answer().tally
        for each in (sampling, Sampling(12_345, threads=3), replace(sampling, seed=1))
    )
    assert first == again
    assert first.pc != other.pc
    assert first.trials == 12_345
    assert (seen[0], seen[-1]) == (0, 1)


def test_a_small_effective_sample_is_said_and_never_green():
    enough, few = (sampled(round_clouds(1e-12, 1), trials=trials) for trials in (20_000, 200))
    assert enough.level == "green"
    assert "few_effective_samples" not in findings(enough)
    assert few.level == "yellow"
    assert "few_effective_samples" in findings(few, "warning")
    assert 0 < few["risk"]["monte_carlo"]["effective_samples"] < 200


def test_no_hit_leaves_an_upper_end_above_the_truth():
    results = [sampled(round_clouds(1e-5, 1), trials=1, seed=seed) for seed in range(6)]
    missed = [each for each in results if each.pc == 0]
    assert missed
    assert all(interval(each["risk"])[1] > 1e-5 and each.level != "green" for each in missed)


@pytest.mark.parametrize("sigmas", [37, 45, 1000])
def test_a_remote_conjunction_ends_early_and_is_green(sigmas):
    result = sampled(cdm(crossing(2.0, 10 * sigmas), clouds(10), 1))
    found = result["risk"]
    assert result.level == "green"
    assert found["monte_carlo"]["trials"] <= 200_000
    assert 0 < interval(found)[1] < 1e-290
    assert found["pc"] == pytest.approx(found["pc_2d"], rel=0.1, abs=0)


def test_what_cannot_be_flown_is_unknown():
    (first, second), covariances = scene("fast LEO", 0)
    wide = risk([first, second], clouds(10, (3000, 3000, 3000)), method=METHOD, trials=5000)
    second[3:] *= 1.6
    leaving = risk([first, second], covariances, method=METHOD)
    assert (wide["pc"], wide["level"]) == (leaving["pc"], leaving["level"]) == (None, "unknown")


def test_a_routine_assessment_does_not_import_it():
    script = (
        f"import sys, wideberth; list(wideberth.assess({str(SAMPLES / 'red.cdm')!r}));"
        "sys.exit('wideberth.risk.methods.importance' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_auto_samples_a_slow_encounter_whose_velocity_is_barely_known():
    state = message(SAMPLES / "red.cdm").object1.state_eme2000
    wide = np.diag([5.0, 5, 5, 3, 3, 3]) ** 2
    data = cdm([state, state + np.r_[30, 0, 0, 0, 60, 60]], [wide, wide], 10)
    (auto,) = wideberth.assess(data, trials=50_000)
    (plain,) = wideberth.assess(data, method="monte-carlo", trials=200_000)
    assert auto["risk"]["method"] == METHOD
    assert interval(auto["risk"])[0] < interval(plain["risk"])[1]
    assert interval(plain["risk"])[0] < interval(auto["risk"])[1]
