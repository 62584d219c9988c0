"""What a maneuver asks of the satellite, beside what its profile allows."""

from typing import Any

from wideberth.avoidance.maneuver import Maneuver
from wideberth.fleet.satellite import Satellite


def limits_json(maneuver: Maneuver, satellite: Satellite) -> list[dict[str, Any]]:
    """A limit that the profile does not set is null."""
    rows = []
    if maneuver.sailing and (sail := satellite.sail):
        rows = [
            ("slew_rate", maneuver.sailing.timeline.max_rate_deg_s, sail.max_slew_deg_s, "deg/s")
        ]
    elif thruster := satellite.thruster:
        rows = [
            ("delta-v", maneuver.delta_v_m_s, thruster.max_delta_v_m_s, "m/s"),
            ("longest_burn", max(b.duration_s for b in maneuver.burns), thruster.max_burn_s, "s"),
            ("propellant", maneuver.propellant_kg, thruster.propellant_kg, "kg"),
        ]
    return [dict(zip(("name", "needed", "limit", "unit"), row, strict=True)) for row in rows]
