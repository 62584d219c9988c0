"""Step 4, implement: can the satellite fly this maneuver, and by when must a person decide?

A maneuver that breaks a limit of the platform is ruled out. The deadline leaves time to command it
and, with ground stations, a spare pass. Step 3 puts every maneuver that it weighs through this.
"""

from dataclasses import dataclass

from wideberth.avoidance.maneuver import Maneuver
from wideberth.findings import Code, Finding, error
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.contacts import Contact
from wideberth.pipeline.implement.deadline import deadline_for, haste
from wideberth.pipeline.implement.limits import breaches_of
from wideberth.pipeline.implement.perigee import perigee_breach
from wideberth.pipeline.implement.platform import Platform


@dataclass(frozen=True, slots=True)
class Implementation:
    breaches: tuple[str, ...]  # the limits that it breaks; any one rules it out
    deadline: Epoch
    uplinks: tuple[Contact, ...]  # the pass for the upload, then the spare one
    findings: tuple[Finding, ...]


def implement(maneuver: Maneuver, platform: Platform) -> Implementation:
    deadline, uplinks = deadline_for(maneuver.start, platform)
    breaches = list(breaches_of(maneuver, platform))
    if platform.satellite.ground_stations and not uplinks and maneuver.start > platform.now:
        breaches.append("no ground station sees the satellite before it")
    findings = list(haste(maneuver.start, deadline, uplinks, platform))
    if too_low := perigee_breach(maneuver, platform):
        breaches.append(too_low)
        text = f"The maneuver would take the satellite into the atmosphere: {too_low}."
        findings.append(error(Code.PERIGEE_TOO_LOW, text))
    return Implementation(tuple(breaches), deadline, uplinks, tuple(findings))
