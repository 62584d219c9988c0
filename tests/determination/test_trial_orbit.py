"""The derivatives of a trial orbit, and the forces that only a fit has."""

from dataclasses import replace

import brahe
import numpy as np
import pytest

from tests.support.burn_files import LEO, circular
from tests.support.gnss import START, use_earth_orientation
from wideberth.avoidance.maneuver import Burn
from wideberth.determination.burns import BurnEstimate
from wideberth.determination.forces import Force, ForceAssumptions, Forces
from wideberth.determination.trial_orbit import TrialFlight, TrialOrbit, time_grid_s
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.time import Epoch

ORIGIN, GRID_S = Epoch.parse(START), time_grid_s(-9000, 9000, 60.0)


def trial_orbit():
    assumed = ForceAssumptions(ForceModel(Surface(0.022, 0.013), degree=8), 1, 0.2, 0.3, 0.5, 0.1)
    forces = Forces.before_fit(assumed, ORIGIN, circular(LEO), (-9000, 9000), ())
    burns = (Burn(ORIGIN + at_s, (0.01, 0.05, 0.02), 900.0, 0.0) for at_s in (-5010, 3025))
    return TrialOrbit(ORIGIN, circular(LEO), forces, tuple(map(BurnEstimate, burns)), ())


def column_and_step(orbit, unknown):
    drag, light = (orbit.scale_columns[each] for each in (Force.DRAG, Force.RADIATION))
    before, after = (each.start for each in orbit.burn_columns)
    return {
        "velocity": (4, 1e-3),
        "drag at one knot": (drag.start + 1, 0.2),
        "radiation": (light, 0.5),
        "an earlier burn": (before + 1, 1e-3),
        "a later burn, across": (after + 2, 1e-2),
        "its delay": (after + 3, 5.0),
        "its length": (after + 4, 5.0),
    }[unknown]


@pytest.mark.parametrize(
    "unknown",
    [
        "velocity",
        "drag at one knot",
        "radiation",
        "an earlier burn",
        "a later burn, across",
        "its delay",
        "its length",
    ],
)
def test_each_derivative_is_that_of_flying_again(unknown):
    orbit = trial_orbit()
    trajectory, (columns, step) = TrialFlight.fly(orbit, GRID_S), column_and_step(orbit, unknown)
    change = np.zeros(trajectory.effects.shape[2])
    change[columns] = step
    flown = [TrialFlight.fly(orbit.corrected(sign * change), GRID_S).flight for sign in (1, -1)]
    more, less = (each.states[np.isin(each.times_s, GRID_S), :3] for each in flown)
    linear = np.einsum("nij,nj->ni", trajectory.flight.transitions, trajectory.effects @ change)
    linear = linear[np.isin(trajectory.times_s, GRID_S), :3]
    share = 0.05 if unknown == "radiation" else 0.02  # the shadow's edges fall between the rows
    assert np.abs(linear - (more - less) / 2).max() < share * np.abs(linear).max()


def test_a_steady_in_track_force_drifts_as_hills_equations_say():
    orbit, force_m_s2 = replace(trial_orbit(), burns=()), 1e-8
    trajectory = TrialFlight.fly(orbit, GRID_S)
    effect = trajectory.effects[-1][:, orbit.scale_columns[Force.IN_TRACK]].sum(axis=1)
    state, moved = trajectory.states[-1], force_m_s2 * trajectory.flight.transitions[-1] @ effect
    rate, time_s = np.linalg.norm(circular(LEO)[3:]) / LEO, GRID_S[-1]
    hill_m = force_m_s2 * (4 * (1 - np.cos(rate * time_s)) / rate**2 - 1.5 * time_s**2)
    assert moved[:3] @ state[3:] / np.linalg.norm(state[3:]) == pytest.approx(hill_m, rel=0.02)


def test_solid_tides_move_an_orbit_as_brahes_do():
    use_earth_orientation()
    span_s, start = 43_200.0, brahe.Epoch(START)
    steps = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    steps = steps.with_abs_tol(1e-7).with_rel_tol(1e-13).with_max_step(60.0)

    def by_brahe(tides):
        gravity = brahe.GravityConfiguration(degree=4, order=4)
        forces = brahe.ForceModelConfig(gravity=gravity, tides=tides)
        flight = brahe.NumericalOrbitPropagator(start, circular(LEO), steps, forces)
        flight.propagate_to(start + span_s)
        return flight.current_state()[:3]

    def by_us(has_tides):
        model = ForceModel(Surface(0.0, 0.0), degree=4, has_tides=has_tides)
        return propagate(model, ORIGIN, circular(LEO), np.array([span_s])).states[0, :3]

    solid = brahe.TidesConfiguration(brahe.PermanentTideConfig.AUTO, brahe.SolidTideConfig())
    theirs = by_brahe(solid) - by_brahe(None)
    assert np.linalg.norm(by_us(True) - by_us(False) - theirs) < 0.05 * np.linalg.norm(theirs)
