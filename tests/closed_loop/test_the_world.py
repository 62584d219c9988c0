"""The world against independent values, since a fault in it would pass for one of Wideberth's."""

import re

import numpy as np
import pytest

import wideberth
from tests.closed_loop.approach import Approach
from tests.closed_loop.clock import HOUR
from tests.closed_loop.invariants import NEGLIGIBLE_PC
from tests.closed_loop.oracle import PC_MARGIN, RESPONSE_MARGIN
from tests.closed_loop.orbits import Burn, Orbit, Table, rtn
from tests.closed_loop.sky import FIRST, REPEATING, SECOND, SLOW, Fragment, templates, track
from tests.closed_loop.story import BrokenInvariantError
from tests.closed_loop.world import World
from tests.support.independent import fly
from tests.support.reference import rows
from tests.support.screener import Body

pytestmark = pytest.mark.usefixtures("reference")


def nominal(number, *burns):
    return Orbit(track(number), np.zeros(6), np.zeros((6, 6)), burns)


def test_its_pc_is_nasas(reference):
    valid = [row for row in rows("nasa-cara/expected.csv") if row["pc_2d_valid"] == "true"]
    assert len(valid) == 16
    for row in valid:
        text = (reference / "nasa-cara" / row["file"]).read_text()
        bodies = [Body.read(each, None) for each in re.split(r"(?m)^(?=OBJECT +=)", text)[1:]]
        states, covariances = [b.state for b in bodies], [b.covariance_rtn for b in bodies]
        approach = Approach(0.0, states, covariances, float(row["hard_body_radius_m"]))
        assert approach.pc == pytest.approx(float(row["pc_2d"]), rel=1e-4)


@pytest.mark.parametrize(
    ("number", "burn", "later_h"),
    [
        (FIRST, Burn(-40 * HOUR, 5.0, (0.0, 0.02, 0.0)), 0.8),
        (FIRST, Burn(-30 * HOUR, 300.0, (0.0, -0.1, 0.0)), 36),
        (SECOND, Burn(-9 * HOUR, 20.0, (0.03, 0.01, -0.05)), 7),
    ],
)
def test_its_response_to_a_burn_is_that_of_a_numerical_flight(number, burn, later_h):
    start, time_s = track(number).state(burn.start_s), burn.start_s + later_h * HOUR
    push = np.array(burn.delta_v) / burn.duration_s
    burnt = fly(
        fly(start, burn.start_s, burn.end_s, lambda _, y: push @ rtn(y)), burn.end_s, time_s
    )
    coasted = fly(start, burn.start_s, time_s)
    expected = rtn(coasted) @ (burnt - coasted)[:3]
    ours = nominal(number).state(time_s)
    found = rtn(ours) @ (nominal(number, burn).state(time_s) - ours)[:3]
    assert np.linalg.norm(found - expected) < RESPONSE_MARGIN / 3 * np.linalg.norm(expected)
    assert found[0] == pytest.approx(expected[0], abs=3.0)


def test_todays_pc_is_the_mean_of_tomorrows_and_of_the_truth():
    rng, ours = np.random.default_rng(1), nominal(FIRST)
    template, state = templates()[3], ours.state(0.0)
    there = np.r_[state[:3] + 10 * rtn(state)[0], 7450 * template.velocity_rtn @ rtn(state)]
    days = []
    for _ in range(1500):
        fragment = Fragment(rng, 1, there, template.covariances_rtn[1], -36 * HOUR, 0.0)
        today, tomorrow, truth = (
            Approach.between(ours, orbit, 0.0, 30.0)
            for orbit in (
                fragment.estimate(-36 * HOUR),
                fragment.estimate(-12 * HOUR),
                fragment.truth(),
            )
        )
        days.append((today.pc, tomorrow.pc, truth.miss_m < 30.0))
    today, *later = np.transpose(days)
    assert later[0].std() > today[0] / 2
    for each in later:
        assert each.mean() == pytest.approx(today[0], abs=3 * each.std() / np.sqrt(len(each)))


def test_wideberth_gives_its_messages_the_same_pc_within_the_margin():
    """This is the ground for the margin. Slow and repeating pairs are the hardest."""
    notable = []
    for seed in range(40):
        world = World(seed, desk=None, fragments=30)
        for now_s in world.story.start_s + 8 * HOUR * np.arange(5):
            world.sky.find_fragments(now_s, nominal)
            notable += [each for each in world.screener.deliver(now_s) if each.pc > NEGLIGIBLE_PC]
    assert {SECOND, REPEATING, SLOW} < {each.conjunction.numbers[1] for each in notable}
    for report in notable:
        (result,) = wideberth.assess(report.text)
        assert 1 / PC_MARGIN < result["risk"]["pc"] / report.pc < PC_MARGIN, report.conjunction


OUT, BACK = Burn(-50 * HOUR, 5.0, (0.0, 0.02, 0.0)), Burn(-44 * HOUR, 5.0, (0.0, -0.02, 0.0))
SMALL = Burn(-10 * HOUR, 1.0, (0.0, 0.003, 0.0))


@pytest.mark.parametrize("has", [(OUT, BACK), (OUT, BACK, SMALL, SMALL), (OUT, SMALL), (SMALL,)])
def test_it_tells_an_ephemeris_with_a_burn_too_few_or_too_many(has):
    class File:
        name = "ours.oem"

        def __init__(self, burns):
            times_s, orbit = np.arange(-20 * HOUR, 0.0, 60.0), nominal(FIRST, *burns)
            self.table = Table(times_s, np.array([*map(orbit.state, times_s)]), None, None)

    invariants, wanted = World(0, desk=None).invariants, (OUT, BACK, SMALL)
    assert invariants.check_ephemeris(FIRST, File(wanted), wanted) == wanted
    with pytest.raises(BrokenInvariantError, match='Seed 0 breaks "No false ephemeris"'):
        invariants.check_ephemeris(FIRST, File(has), wanted)
