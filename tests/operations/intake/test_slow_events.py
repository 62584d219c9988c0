"""`screen` and the service put the same messages of a slow encounter in one event."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import wideberth
from tests.support.independent import fly
from tests.support.scenes import cdm, message
from tests.support.service import SAMPLES, edited

SLOW = message(SAMPLES["slow.cdm"])
STATES = SLOW.object1.state_eme2000, SLOW.object2.state_eme2000
NUMBERS = SLOW.object1.catalog_number, SLOW.object2.catalog_number


def written(states, later_s, newer_s):
    covariances = SLOW.object1.covariance_rtn, SLOW.object2.covariance_rtn
    return cdm(states, covariances, 10, SLOW.tca + later_s, SLOW.created - 900 + newer_s, NUMBERS)


def update(later_s, newer_s=0):
    """Return a message in which the same meeting comes later along the orbit."""
    return written(
        [fly(STATES[0], 0, later_s) + each - STATES[0] for each in STATES], later_s, newer_s
    )


def next_pass():
    def distance_m(time_s):
        return np.linalg.norm((fly(STATES[0], 0, time_s) - fly(STATES[1], 0, time_s))[:3])

    time_s = round(minimize_scalar(distance_m, bounds=(1500, 4500), options={"xatol": 0.1}).x, 3)
    assert distance_m(time_s) < min(distance_m(time_s - 60), distance_m(time_s + 60))
    return written([fly(each, 0, time_s) for each in STATES], time_s, 600)


def events_in_screen(messages):
    return sum(each["event"]["role"] != "superseded" for each in wideberth.screen(*messages))


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (lambda: [update(0), update(420, newer_s=60)], 1),
        (lambda: [update(0), update(-1000, newer_s=60)], 1),
        (lambda: [update(0), update(420, newer_s=60), next_pass()], 2),
        (lambda: [SAMPLES["quiet.cdm"], edited(SAMPLES["quiet.cdm"], tca_later_s=420)], 2),
    ],
    ids=["seven minutes later", "earlier", "the next pass", "a fast pair"],
)
def test_an_update_joins_its_event_and_another_pass_does_not(service, make, count):
    messages = make()
    for each in messages:
        service.work(each, queues=["assess"])
    assert len(service.events()) == events_in_screen(messages) == count


@pytest.mark.parametrize("order", [*permutations(range(3))], ids=str)
def test_a_tca_that_wanders_makes_one_event_in_any_order(service, order):
    messages = [update(800 * step, newer_s=60 * step) for step in range(3)]
    for step in order:
        service.work(messages[step], queues=["assess"])
    assert events_in_screen(messages) == 1
    assert service.event().deciding.message_id == message(messages[2]).message_id


def test_a_plan_follows_its_event_into_a_merger(service):
    red = [edited(SAMPLES["red.cdm"], tca_later_s=s, later_s=-s) for s in (500, 0, 250)]
    service.work(*red[:2])
    assert len(service.events()) == 2
    service.work(red[2])
    assert service.states().count("proposed") == 1
