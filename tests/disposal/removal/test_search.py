import math
from dataclasses import replace

import numpy as np
import pytest

from tests.support.plain_removal import START, brute_force, scattered
from wideberth.disposal.removal import search
from wideberth.disposal.removal.legs import LegStrategy, Rules, cost_legs
from wideberth.disposal.removal.search import find_cheapest
from wideberth.errors import InputError
from wideberth.formats.catalog.targets import TargetOrbits

DAY_S = 86400.0
OPEN = Rules(leg_limit_m_s=math.inf, total_limit_m_s=math.inf)
RULES = (
    Rules(),
    OPEN,
    Rules(0.0, 90 * DAY_S, 400, 900),
    replace(OPEN, longest_leg_s=1500 * DAY_S, strategy=LegStrategy.WAIT),
    Rules(3 * DAY_S, 20 * DAY_S, 1500, 3500, LegStrategy.TWO_IMPULSE),
)


@pytest.mark.parametrize("inclination_deg", [0.0, 51.6, 74.0, 89.9, 98.5, 142.0])
@pytest.mark.parametrize("seed", range(len(RULES)))
def test_the_search_equals_brute_force(inclination_deg, seed, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_AT_ONCE", 20)  # so that the ceiling falls on the way
    targets = scattered(seed, 6, inclination_deg, nodes_deg=15)
    orbits, rules = TargetOrbits.at(START, targets), RULES[seed]
    for length in (2, 4, 5):
        expected = brute_force(targets, rules, length)
        assert find_cheapest(orbits, rules, length, None).tolist() == expected
        for top in (1, 7):
            assert find_cheapest(orbits, rules, length, top).tolist() == expected[:top]


@pytest.mark.parametrize("entries", [0, 30_000, 10**7])
@pytest.mark.parametrize("rules", RULES)
def test_no_floor_is_above_what_the_rest_of_a_sequence_costs(rules, entries, monkeypatch):
    monkeypatch.setattr(search, "_MOST_ENTRIES", entries)
    orbits, legs, samples = TargetOrbits.at(START, scattered(1, 30, nodes_deg=25)), 6, 4000
    rules = replace(rules, leg_limit_m_s=math.inf)
    visits = np.random.default_rng(2).random((samples, 30)).argsort().T
    table, ready_s = search.CostBounds(orbits, rules, legs), np.full(samples, rules.service_s)
    floors, costs = [], []
    for leg in range(legs):
        floors.append(table.onward_m_s(leg, visits[leg], ready_s)[range(samples), visits[leg + 1]])
        flown = cost_legs(orbits, rules, visits[leg], visits[leg + 1], ready_s)
        costs.append(flown.delta_v_m_s)
        ready_s = np.minimum(flown.arrival_s, ready_s + rules.longest_leg_s) + rules.service_s
    assert np.all(floors <= np.cumsum(costs[::-1], axis=0)[::-1] + 1e-6)


def test_equal_costs_stand_in_the_order_of_the_catalogue():
    twins = TargetOrbits.at(START, scattered(1, 1) * 4)
    assert find_cheapest(twins, Rules(), 3, 3).tolist() == [[0, 1, 2], [0, 1, 3], [0, 2, 1]]


def test_a_plane_full_of_twins_is_not_searched_for_ever():
    twins = TargetOrbits.at(START, scattered(1, 1) * 40)
    assert find_cheapest(twins, Rules(), 8, 3).shape == (3, 8)


@pytest.mark.parametrize(
    ("limit", "top", "cause"), [("MOST_SEQUENCES", None, "more than"), ("MOST_STEPS", 5, "large")]
)
def test_a_list_is_refused_rather_than_cut_short(limit, top, cause, monkeypatch):
    monkeypatch.setattr(search, limit, 100)
    with pytest.raises(InputError, match=cause):
        find_cheapest(TargetOrbits.at(START, scattered(1, 8)), OPEN, 4, top)
