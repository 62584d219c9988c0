"""Step 4, implement: can the satellite fly this maneuver, and by when must a person decide?

A maneuver that breaks a limit of the platform is ruled out. The deadline leaves time to command it
and, with ground stations, a spare pass. Step 3 puts every maneuver that it weighs through this.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from wideberth.avoidance.maneuver import Maneuver
from wideberth.findings import Code, Finding, error, warning
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.limits import breaches_of, perigee_breach
from wideberth.pipeline.implement.platform import (
    DECIDING_S,
    LEAST_WARNING_S,
    Contact,
    Platform,
    contacts_before,
)

_RISE_ERROR_S = 10.0  # a rise moves a little when it is found again at another time


@dataclass(frozen=True, slots=True)
class Implementation:
    """Whether a maneuver can be flown, and when its commands are due."""

    breaches: tuple[str, ...]  # the limits that it breaks; any one rules it out
    deadline: Epoch
    uplinks: tuple[Contact, ...]  # the pass for the upload, then the spare one
    findings: tuple[Finding, ...]


def implement(maneuver: Maneuver, platform: Platform) -> Implementation:
    deadline, uplinks = _find_deadline(maneuver.start, platform)
    breaches = list(breaches_of(maneuver, platform))
    if platform.satellite.ground_stations and not uplinks and maneuver.start > platform.now:
        breaches.append("no ground station sees the satellite before it")
    findings = list(_short_notice_findings(maneuver.start, deadline, uplinks, platform))
    if too_low := perigee_breach(maneuver, platform):
        breaches.append(too_low)
        text = f"The maneuver would take the satellite into the atmosphere: {too_low}."
        findings.append(error(Code.PERIGEE_TOO_LOW, text))
    return Implementation(tuple(breaches), deadline, uplinks, tuple(findings))


def _find_deadline(start: Epoch, platform: Platform) -> tuple[Epoch, tuple[Contact, ...]]:
    """Return the deadline for a decision, and the passes for the upload.

    The commands are due at the last but one ground pass, as in QUARTZ, so that one is spare. With
    no ground stations they are due at the start. The deadline is `commanding_s` before that.

    When time is short a hurried plan is better than none. The spare pass is given up first, and
    then deciding and commanding share what is left.
    """
    wanted_s = platform.satellite.policy.commanding_s
    uplinks = contacts_before(platform.contacts, start)[-2:]
    if uplinks and uplinks[0].rise - platform.now < wanted_s + DECIDING_S:
        uplinks = uplinks[-1:]
    due = _commands_due(start, uplinks)
    lead_s = max(due - platform.now, 0.0)
    commanding_s = min(wanted_s, max(lead_s - DECIDING_S, lead_s / 2))
    least_s = min(LEAST_WARNING_S + _RISE_ERROR_S, lead_s) if uplinks else 0.0
    return due - max(commanding_s, least_s), uplinks


def _commands_due(start: Epoch, uplinks: tuple[Contact, ...]) -> Epoch:
    return uplinks[0].rise if uplinks else start


def _short_notice_findings(
    start: Epoch, deadline: Epoch, uplinks: tuple[Contact, ...], platform: Platform
) -> Iterator[Finding]:
    policy = platform.satellite.policy
    if len(uplinks) == 1:
        text = "Only one ground pass can take the commands: a failed upload has no retry."
        yield warning(Code.SINGLE_PASS, text)
    if deadline - platform.now < policy.notice_s:
        minutes = (deadline - platform.now) / 60
        text = f"Only {minutes:.0f} minutes are left to decide." if minutes >= 1 else "Act at once."
        yield warning(Code.SHORT_NOTICE, text)
    if (left_s := _commands_due(start, uplinks) - deadline) < policy.commanding_s - 1.0:
        yield warning(
            Code.COMMANDING_RUSHED,
            f"The deadline leaves {left_s / 60:.0f} minutes to build and send the"
            f" commands, and the policy's commanding_s asks for {policy.commanding_s / 60:.0f}.",
        )
