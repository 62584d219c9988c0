"""Sailing satellites, and the scenarios of Gottumukkala's thesis with covariances of our own."""

import math

import numpy as np

from tests.support.independent import rtn
from wideberth.avoidance.linear_encounter import Goal
from wideberth.avoidance.sail.planner import plan_sailing
from wideberth.avoidance.strategy import Strategy
from wideberth.avoidance.threat import Threat
from wideberth.fleet.policy import Policy
from wideberth.fleet.satellite import Attitude, Sail, SailKind, Satellite
from wideberth.orbits.constants import EARTH_MU, EARTH_RADIUS_M
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.propagation.propagator import ForceModel
from wideberth.orbits.time import Epoch
from wideberth.risk.encounter import Encounter, StateEstimate

EQUINOX = Epoch.parse("2025-03-20T09:00:00")
THESIS_GOAL = Goal(1e-5, 3.0)
THESIS_LAWS = ("a-max", "a-min", "node-max", "node-min")
SIGMAS_RTN = np.array([10, 100, 10, 0.1, 0.01, 0.01])  # of each object, in m and m/s


def acs3(kind=SailKind.SOLAR, area_m2=80.0, blackouts=(), policy=None, **sail):
    sail = Sail(kind, area_m2, **sail)
    return Satellite(1, "SAIL", 16.0, sail=sail, blackouts=blackouts, policy=policy or Policy())


def model_of(satellite):
    sail = satellite.sail
    area_m2 = sail.area_m2 if sail.usual is Attitude.FACE_ON else sail.edge_area_m2
    return ForceModel(Surface(2.2 * area_m2 / satellite.mass_kg, 0.0))


def planned(threats, satellite, notice_s, bystanders=(), shrink_m=0.0):
    earliest, model = threats[0].tca - notice_s, model_of(satellite)
    return plan_sailing(Strategy.AUTO, threats, bystanders, satellite, model, earliest, shrink_m)


def polar_state(altitude_km, aspect_deg):
    """At the ascending node. The aspect angle is from the orbit's normal to the equinox's Sun."""
    node, radius_m = math.radians(90 - aspect_deg), EARTH_RADIUS_M + 1e3 * altitude_km
    x, y = radius_m * math.cos(node), radius_m * math.sin(node)
    return np.array([x, y, 0, 0, 0, math.sqrt(EARTH_MU / radius_m)])


def meeting(state, tca=EQUINOX, above_m=0.0, goal=THESIS_GOAL, angle_deg=175):
    """Return a threat from an object that comes nearly head-on, with a radius of 10 m in all."""
    radial, along, normal = rtn(state)
    angle = math.radians(angle_deg)
    velocity = np.linalg.norm(state[3:]) * (math.cos(angle) * along + math.sin(angle) * normal)
    estimates = []
    for own in (state, np.concatenate([state[:3] + above_m * radial, velocity])):
        axes = np.kron(np.eye(2), rtn(own))
        estimates.append(StateEstimate(own, axes.T @ np.diag(SIGMAS_RTN**2) @ axes))
    return Threat(tca, Encounter(*estimates, 10.0), goal)


def thesis_leads_s(altitude_km, aspect_deg, area_m2=80.0, notice_s=4 * 3600):
    """The thesis steers until TCA in one density, so its duration is our least lead time."""
    satellite = acs3(area_m2=area_m2, policy=Policy(density_error=0.0))
    leads_s = planned(
        [meeting(polar_state(altitude_km, aspect_deg))], satellite, notice_s
    ).timing.leads_s
    return {law: lead_s or math.inf for law, lead_s in leads_s.items()}
