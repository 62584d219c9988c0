import numpy as np
import pytest
from scipy.stats import ncx2

from wideberth.orbits.frames.rotations import covariance_from_rtn
from wideberth.risk.encounter import Encounter, Plane, StateEstimate, encounter_plane
from wideberth.risk.methods.disc import disc_probability
from wideberth.risk.pc_forecast import ForecastPlane, forecast_encounter_plane


def scene(seed):
    random = np.random.default_rng(seed)
    bodies = []
    for velocity in ([0, 0, 7500], [0, 6000, -4500]):
        state = np.array([*([7.1e6, 0, 0] + random.normal(size=3) * [15, 150, 150]), *velocity])
        root = (np.eye(6) + 0.3 * random.normal(size=(6, 6))) * np.c_[[20, 400, 30, 1, 1, 1]]
        bodies.append(StateEstimate(state, covariance_from_rtn(state, root @ root.T)))
    encounter = Encounter(*bodies, random.uniform(3, 25))
    return encounter, encounter_plane(encounter), random.uniform(0.2, 1, (2, 3))


@pytest.mark.parametrize("seed", range(8))
def test_the_chance_agrees_with_sampling(seed):
    later = forecast_encounter_plane(*scene(seed))
    misses_m = np.random.default_rng(0).multivariate_normal(later.miss_m, later.drift_m2, 100_000)
    sampled = np.mean(later.pc_at(misses_m.T) > 1e-4)
    error = np.sqrt(sampled * (1 - sampled) / 100_000)
    assert later.chance_above(1e-4) == pytest.approx(sampled, abs=4 * error + 5e-5)


@pytest.mark.parametrize("seed", range(8))
def test_the_mean_later_pc_is_todays(seed):
    encounter, plane, ratios = scene(seed)
    later = forecast_encounter_plane(encounter, plane, ratios)
    nodes, weights = np.polynomial.hermite_e.hermegauss(150)
    variances, axes = np.linalg.eigh(later.drift_m2)
    grid = axes * np.sqrt(abs(variances)) @ np.reshape(np.meshgrid(nodes, nodes), (2, -1))
    mean = later.pc_at(later.miss_m[:, None] + grid) @ np.outer(weights, weights).ravel()
    assert mean / (2 * np.pi) == pytest.approx(disc_probability(plane), rel=1e-4)


@pytest.mark.parametrize(("sigma_m", "edge_m"), [(50.0, 120.0), (0.5, 11.5)])
def test_round_ellipses_give_the_noncentral_chi_square(sigma_m, edge_m):
    threshold = disc_probability(Plane(edge_m, 0.0, sigma_m, sigma_m, 10.0))
    later = ForecastPlane(
        np.array([90.0, 120.0]), np.full(2, sigma_m), 80.0**2 * np.eye(2), 10.0, None, None
    )
    exact = ncx2.cdf((edge_m / 80) ** 2, 2, (150 / 80) ** 2)
    assert later.chance_above(threshold) == pytest.approx(exact, rel=3e-4)


def test_without_shrinking_the_answer_is_todays():
    encounter, plane, _ = scene(1)
    later, pc = forecast_encounter_plane(encounter, plane, np.ones((2, 3))), disc_probability(plane)
    chances = [later.chance_above(limit) for limit in (0.99 * pc, 1.01 * pc, 0.999)]
    assert chances == pytest.approx([1, 0, 0])
