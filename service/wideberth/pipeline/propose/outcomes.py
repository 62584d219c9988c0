"""A maneuver that already exists, flown against any event."""

from dataclasses import replace

import numpy as np

from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.threat import Outcome, Threat
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.own_orbit.other_burns import sail_thrusts
from wideberth.pipeline.propose.threats import threat_of
from wideberth.results.assessment import RadiusSource


def outcome_of(maneuver: Maneuver, event: Assessment, *, to_clear: bool) -> Outcome | None:
    """Return None if the profile lacks what flies it. A sail must hold in all three densities."""
    threat, satellite = threat_of(event, to_clear=to_clear), event.case.satellite
    if (sailing := maneuver.sailing) is None:
        return threat.after(maneuver.burns, satellite.thruster) if satellite.thruster else None
    if satellite.sail is None:
        return None
    if sailing.edge_on_at_tca and to_clear and maneuver.start < event.tca < maneuver.end:
        radius_m = threat.encounter.radius_m - shrink_m(event)
        threat = Threat(threat.tca, threat.encounter._replace(radius_m=radius_m), threat.goal)
    scales = 1 + satellite.policy.density_error * np.array([0.0, -1.0, 1.0])
    thrusts = sail_thrusts(event.case.craft, sailing.timeline, threat.tca, scales)
    outcomes = [threat.after_thrust(rows, threat.tca) for rows in thrusts]
    return replace(outcomes[0], meets_goal=all(outcome.meets_goal for outcome in outcomes))


def shrink_m(event: Assessment) -> float:
    """Return what the hard body loses edge-on. Only a profile's radius is known to shrink."""
    satellite = event.case.satellite
    edge_on_m = satellite.sail.edge_on_radius_m if satellite.sail else None
    if edge_on_m and satellite.radius_m and event.hard_body.source is RadiusSource.PROFILE:
        return max(satellite.radius_m - edge_on_m, 0.0)
    return 0.0
