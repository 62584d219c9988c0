"""Seeded runs through the pure decision and through the service, with the six invariants checked.

A failure prints the run's story. `python -m benchmarks.closed_loop` plays any other seed.
"""

from collections import Counter
from functools import cache

import pytest

from tests.closed_loop import faults
from tests.closed_loop.one_answer import check_same_answers
from tests.closed_loop.pure_desk import PureDesk
from tests.closed_loop.service_desk import service_desk
from tests.closed_loop.story import BrokenInvariantError, Invariant
from tests.closed_loop.world import World
from tests.support.service import service

__all__ = ["service"]

pytestmark = pytest.mark.usefixtures("reference")

# Each burn has every event of its satellite worked out again. So the seeds with much to decide
# have few fragments, and those with many fragments are quiet ones.
FEW, MANY = 12, 400
EVENTFUL = 19, 24, 33, 44, 45, 46, 49, 55, 58, 61, 79, 132, 145
QUIET = 43, 317, 326, 328, 332

AT_LEAST = {
    "events": 2000,
    "events between our own": 10,
    "events that repeat": 10,
    "events that are slow": 8,
    "reds": 20,
    "reds between our own": 1,
    "approvals": 15,
    "return burns": 4,
    "flown burns": 15,
    "failed burns": 2,
    "types a burn": 5,
    "uploads an orbit": 10,
    "plans a routine burn": 4,
    "presses Approve after news": 4,
    "sends the operational ephemeris": 15,
}


@cache
def pure_run(seed, fragments=FEW):
    return World(seed, PureDesk(), fragments).run()


@pytest.mark.slow
def test_the_invariants_hold_for_thousands_of_events():
    stories = [*map(pure_run, EVENTFUL), *(pure_run(seed, MANY) for seed in QUIET)]
    counts = sum((story.tally for story in stories), Counter())
    assert {name: counts[name] for name, least in AT_LEAST.items() if counts[name] < least} == {}


@pytest.mark.parametrize("seed", [33, 45, 49, 61])
def test_the_service_keeps_them_too_and_gives_the_same_answers(service, seed):
    with service_desk(service) as desk:
        story = World(seed, desk, FEW).run()
    assert story.tally["approvals"]
    check_same_answers(story, pure_run(seed))


def play_until_broken(seeds):
    for seed in seeds:
        World(seed, PureDesk(), FEW).run()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("put_back", "seeds", "invariant"),
    [
        (faults.take_the_end_of_a_tracking_window_as_fact, [79], Invariant.NO_FALSE_EPHEMERIS),
        (faults.overlook_a_burn_in_the_operators_file, [33], Invariant.NO_FALSE_EPHEMERIS),
        (faults.ask_no_override_for_a_burn_that_raises_the_risk, [19], Invariant.NO_HARMFUL_PLAN),
        (faults.let_an_approved_plan_bar_the_next, [55, 49], Invariant.NO_DEAD_END),
        (faults.leave_the_scheduled_burns_out_of_the_levels, [132, 145], Invariant.NO_SILENT_RED),
    ],
)
def test_a_fault_that_is_put_back_is_caught(monkeypatch, put_back, seeds, invariant):
    assert {*seeds} <= {*EVENTFUL}  # which pass without it
    put_back(monkeypatch)
    with pytest.raises(BrokenInvariantError) as caught:
        play_until_broken(seeds)
    assert caught.value.invariant is invariant


def test_an_approval_that_does_not_wait_for_the_stored_messages_is_caught(service, monkeypatch):
    sound = pure_run(45)
    faults.approve_without_the_messages_that_wait(monkeypatch)
    with service_desk(service) as desk:
        world = World(45, desk, FEW)
        with pytest.raises(BrokenInvariantError, match=Invariant.NO_STALE_APPROVAL):
            world.run()
    with pytest.raises(BrokenInvariantError, match=Invariant.ONE_ANSWER):
        check_same_answers(world.story, sound)
