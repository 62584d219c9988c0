"""The thesis's equations, one leg at a time and as printed, to check the product against."""

import cmath
import math
from itertools import pairwise, permutations

import numpy as np
from scipy.optimize import minimize

from wideberth.formats.catalog.targets import Target
from wideberth.orbits.time import Epoch

MU, RADIUS_M, J2 = 3.986004418e14, 6378137.0, 1.08262668e-3
START = Epoch.parse("2026-01-01")


def scattered(seed, count, inclination_deg=74.0, tilt_deg=0.3, nodes_deg=360.0):
    """Return invented objects between 650 and 1,600 km."""
    draw = np.random.default_rng(seed).uniform
    return [
        Target(
            number,
            START,
            draw(7130e3, 7880e3),
            draw(0, 0.014),
            math.radians(inclination_deg + draw(0, tilt_deg)),
            math.radians(draw(-nodes_deg, nodes_deg) / 2),
            draw(0, math.tau),
        )
        for number in range(1, count + 1)
    ]


def drifted(target, time_s):
    """Return the node, its rate and the eccentricity vector."""
    a, e, i = target.semi_major_axis_m, target.eccentricity, target.inclination_rad
    factor = (RADIUS_M / (a * (1 - e * e))) ** 2 * math.sqrt(MU / a**3) * J2
    rate = -1.5 * factor * math.cos(i)
    perigee = target.perigee_rad + 0.75 * factor * (5 * math.cos(i) ** 2 - 1) * time_s
    return target.node_rad + rate * time_s, rate, cmath.rect(e, perigee)


def two_impulse_problem(one, two, departure_s, fixed_s):
    """Return equation 4.32 as a function of the first impulse, and the closed-form impulse."""
    (node1, rate1, e1), (node2, rate2, e2) = (drifted(t, departure_s + fixed_s) for t in (one, two))
    i1, i2 = one.inclination_rad, two.inclination_rad
    a, i = (one.semi_major_axis_m + two.semi_major_axis_m) / 2, (i1 + i2) / 2
    v = math.sqrt(MU / a)
    y, z = (two.semi_major_axis_m - one.semi_major_axis_m) / (2 * a) * v, (i2 - i1) * v
    m = 7 * (rate1 + rate2) / 2 * math.sin(i) * fixed_s
    n = (rate1 * math.tan(i1) + rate2 * math.tan(i2)) / 2 * math.sin(i) * fixed_s
    turns = ((node2 - node1 + k * math.tau) * math.sin(i) * v for k in range(-3, 4))
    x = min(turns, key=lambda x: abs(2 * x + m * y + n * z))
    half_e = v * abs(e2 - e1) / 4

    def cost(first):
        second = x - first[0] + m * first[1] + n * first[2], y - first[1], z - first[2]
        return math.hypot(*first, half_e) + math.hypot(*second, half_e)

    d = 4 + m * m + n * n
    return cost, (
        (2 * x + m * y + n * z) / d,
        -(2 * m * x - (4 + n * n) * y + m * n * z) / (2 * d),
        -(2 * n * x - (4 + m * m) * z + m * n * y) / (2 * d),
    )


def closed_and_least_m_s(one, two, departure_s, fixed_s):
    cost, first = two_impulse_problem(one, two, departure_s, fixed_s)
    return cost(first), minimize(cost, first).fun  # a sum of norms has no false minimum


def leg(one, two, departure_s, rules):
    """Return the cost and the arrival."""
    options = [(math.inf, 0.0)]
    if rules.strategy != "wait":
        cost, first = two_impulse_problem(one, two, departure_s, rules.longest_leg_s)
        options.append((cost(first), departure_s + rules.longest_leg_s))
    (node1, rate1, _), (node2, rate2, _) = drifted(one, 0), drifted(two, 0)
    if rules.strategy != "two-impulse" and rate1 != rate2:
        time_s, period_s = (node2 - node1) / (rate1 - rate2), math.tau / abs(rate1 - rate2)
        time_s += period_s * math.ceil((departure_s - time_s) / period_s)
        if time_s - departure_s <= rules.longest_leg_s:
            options.append((_aligned_m_s(one, two, time_s), time_s))
    return min(options)


def _aligned_m_s(one, two, time_s):
    low, high = sorted((one.semi_major_axis_m, two.semi_major_axis_m))
    change = abs(drifted(one, time_s)[2] - drifted(two, time_s)[2])
    mean, tilt = (low + high) / 2, two.inclination_rad - one.inclination_rad
    return max(
        math.sqrt(MU / low) / 2 * math.hypot((high - low) / low, change),
        math.sqrt(MU / mean) / 2 * math.hypot((high - low) / mean, change, 2 * tilt),
    )


def brute_force(targets, rules, length):
    """Return every ordering that keeps to the rules, cheapest first."""
    found = []
    for order in permutations(range(len(targets)), length):
        total_m_s = time_s = 0.0
        for one, two in pairwise(order):
            cost_m_s, time_s = leg(targets[one], targets[two], time_s + rules.service_s, rules)
            total_m_s += cost_m_s
            if cost_m_s > rules.leg_limit_m_s or math.isinf(cost_m_s):
                break
        else:
            if total_m_s <= rules.total_limit_m_s:
                found.append((total_m_s, list(order)))
    return [order for _, order in sorted(found)]
