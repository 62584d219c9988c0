"""Disposal plans as JSON data."""

import math
from dataclasses import asdict
from itertools import accumulate

from wideberth.disposal.burns import Apsides, DisposalPlatform
from wideberth.disposal.graveyard import GEO_RADIUS_M, RaisingBurn
from wideberth.disposal.reentry import CONTROLLED_PERIGEE_M, Descent, Opportunity, Zone
from wideberth.model import Json


def orbit_json(orbit: Apsides) -> Json:
    return {
        "perigee_altitude_m": orbit.perigee_altitude_m,
        "apogee_altitude_m": orbit.apogee_altitude_m,
        "eccentricity": orbit.eccentricity,
    }


def graveyard_json(
    start: Apsides, raise_m: float, burns: list[RaisingBurn], platform: DisposalPlatform
) -> Json:
    spent_m_s = list(accumulate(burn.delta_v_m_s for burn in burns))
    return {
        "perigee_raise_m": raise_m,
        **_cost_json(sum(burn.delta_v_m_s for burn in burns), platform),
        "initial": _geo_orbit_json(start),
        "final": _geo_orbit_json(burns[-1].after if burns else start),
        "burns": [
            {"time_s": burn.time_s, "delta_v_m_s": burn.delta_v_m_s, **_geo_orbit_json(burn.after)}
            | {"propellant_left_kg": platform.left_after_kg(so_far_m_s)}
            for burn, so_far_m_s in zip(burns, spent_m_s, strict=True)
        ],
    }


def descent_json(
    start: Apsides, perigee_m: float, descent: Descent, platform: DisposalPlatform
) -> Json:
    """`feasible` is None unless there is an obstacle, or both platform limits were given."""
    is_known = platform.propellant_kg is not None and math.isfinite(platform.max_burn_m_s)
    return {
        **_cost_json(descent.delta_v_m_s, platform),
        "controlled": perigee_m <= CONTROLLED_PERIGEE_M,
        "feasible": False if descent.obstacles else is_known or None,
        "obstacles": list(descent.obstacles),
        "least_last_burn_m_s": descent.least_last_burn_m_s,
        "initial": orbit_json(start),
        "burns": [
            {"delta_v_m_s": burn.delta_v_m_s, **orbit_json(burn.after)} for burn in descent.burns
        ],
    }


def opportunities_json(
    opportunities: list[Opportunity], zone: Zone, platform: DisposalPlatform
) -> Json:
    return {
        "zone": asdict(zone) | {"width_deg": zone.width_deg},
        "opportunities": [_opportunity_json(each, zone, platform) for each in opportunities],
    }


def _opportunity_json(opportunity: Opportunity, zone: Zone, platform: DisposalPlatform) -> Json:
    entry = opportunity.entry
    track, length_m = entry.track_in(zone)
    return {
        "burn_time": opportunity.epoch.iso(),
        "window": [epoch.iso() for epoch in opportunity.window],
        **_cost_json(opportunity.delta_v_m_s, platform),
        "within_max_burn": opportunity.delta_v_m_s <= platform.max_burn_m_s,
        "entry_time": entry.epoch.iso(),
        "latitude_deg": entry.latitude_deg,
        "longitude_deg": entry.longitude_deg,
        "speed_m_s": entry.speed_m_s,
        "flight_path_angle_deg": entry.flight_path_angle_deg,
        "track_in_zone_m": length_m,
        "track_deg": track.round(2).tolist(),
    }


def _cost_json(delta_v_m_s: float, platform: DisposalPlatform) -> Json:
    return {
        "delta_v_m_s": float(delta_v_m_s),
        "propellant_kg": platform.propellant_for(delta_v_m_s),
        "propellant_left_kg": platform.left_after_kg(delta_v_m_s),
        "enough_propellant": platform.has_propellant_for(delta_v_m_s),
    }


def _geo_orbit_json(orbit: Apsides) -> Json:
    return {
        "perigee_above_geo_m": orbit.perigee_m - GEO_RADIUS_M,
        "apogee_above_geo_m": orbit.apogee_m - GEO_RADIUS_M,
        "eccentricity": orbit.eccentricity,
    }
