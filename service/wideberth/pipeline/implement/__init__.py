"""Step 4: can the satellite fly this maneuver, and by when must a person decide?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.avoidance.threat import Threat
from wideberth.findings import Code, Finding, warning
from wideberth.fleet.satellite import Satellite, Thruster
from wideberth.orbits.forces.bodies import sun_position
from wideberth.orbits.forces.shadow import sunlit_fraction
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.time import Epoch
from wideberth.pipeline.implement.contacts import UPLOAD_S, Contact, contacts_before, find_contacts

_ECLIPSE_STEP_S = 20.0
_DECIDING_S = 600.0


@dataclass(frozen=True, slots=True)
class Implementation:
    breaches: tuple[str, ...]  # the limits that it breaks; any one rules it out
    deadline: Epoch
    uplinks: tuple[Contact, ...]  # the pass for the upload, then the spare one
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Platform:
    """A satellite on its way from now to a conjunction."""

    satellite: Satellite
    threat: Threat
    now: Epoch
    awaits_approval: bool = False

    def first_chance(self) -> Epoch:
        """Return the soonest start: after a person's decision if one is awaited, and an upload."""
        thinking_s = min(self.satellite.policy.notice_s, (self.threat.tca - self.now) / 4)
        ready = (self.now + self.awaits_approval * thinking_s + 0.999e-3).rounded(1e-3)
        rise = next((contact.rise for contact in self._contacts if contact.rise >= ready), None)
        return ready if rise is None else (rise + UPLOAD_S + 1.0).rounded(1e-3)

    def calm_start(self) -> Epoch:
        """Return the soonest start that leaves the policy's notice, and a spare pass."""
        policy = self.satellite.policy
        ready = (self.now + policy.notice_s + 1.0).rounded(1.0)
        passes = [contact for contact in self._contacts if contact.rise >= ready]
        usable = contacts_before(passes, self.threat.tca)
        if len(usable) >= 2:
            return (usable[1].rise + UPLOAD_S + policy.commanding_s + 1.0).rounded(1.0)
        return (
            self.first_chance() if self.satellite.ground_stations else ready + policy.commanding_s
        )

    def implement(self, maneuver: Maneuver) -> Implementation:
        """The commands are due `commanding_s` before the start.

        With ground stations the deadline is the last but one pass before that, as in QUARTZ: one
        is spare.
        """
        due = maneuver.start - self._commanding_s(maneuver.start)
        uplinks = contacts_before(self._contacts, due)[-2:]
        uplinks = uplinks or contacts_before(self._contacts, maneuver.start)[:2]
        breaches = list(self._breaches(maneuver))
        if self.satellite.ground_stations and not uplinks and maneuver.start > self.now:
            breaches.append("no ground station sees the satellite before it")
        deadline = uplinks[0].rise if uplinks else due
        findings = (*self._haste(deadline, uplinks), *self._rush(maneuver.start - deadline))
        return Implementation(tuple(breaches), deadline, uplinks, findings)

    def _commanding_s(self, start: Epoch) -> float:
        """When time is short, a hurried plan is better than none: deciding shares what is left."""
        lead_s = max(start - self.now, 0.0)
        return min(self.satellite.policy.commanding_s, max(lead_s - _DECIDING_S, lead_s / 2))

    def _rush(self, left_s: float) -> Iterator[Finding]:
        if left_s < (wanted_s := self.satellite.policy.commanding_s) - 1.0:
            yield warning(
                Code.COMMANDING_RUSHED,
                f"The deadline leaves {max(left_s, 0) / 60:.0f} minutes to build and send the "
                f"commands, and the policy's commanding_s asks for {wanted_s / 60:.0f}.",
            )

    @cached_property
    def _contacts(self) -> list[Contact]:
        return find_contacts(self.satellite.ground_stations, self.threat, self.now)

    def _haste(self, deadline: Epoch, uplinks: tuple[Contact, ...]) -> Iterator[Finding]:
        if len(uplinks) == 1:
            text = "Only one ground pass comes before the maneuver: a failed upload has no retry."
            yield warning(Code.SINGLE_PASS, text)
        if deadline - self.now < self.satellite.policy.notice_s:
            minutes = (deadline - self.now) / 60
            text = (
                f"Only {minutes:.0f} minutes are left to decide."
                if minutes >= 1
                else "Act at once."
            )
            yield warning(Code.SHORT_NOTICE, text)

    def _breaches(self, maneuver: Maneuver) -> Iterator[str]:
        if maneuver.start < self.now:
            yield f"it would have had to start at {maneuver.start.iso(0)}, which is past"
        if any(later.start < earlier.end for earlier, later in pairwise(maneuver.burns)):
            yield "two of its burns overlap"
        for blackout in self.satellite.blackouts:
            if any(blackout.overlaps(*span) for span in maneuver.spans):
                reason = f" ({blackout.reason})" if blackout.reason else ""
                yield f"it falls in the blackout from {blackout.start.iso(0)}{reason}"
        if maneuver.sailing and self.satellite.sail:
            rate, limit = (
                maneuver.sailing.timeline.max_rate_deg_s,
                self.satellite.sail.max_slew_deg_s,
            )
            if limit and rate > limit * (1 + 1e-6):
                yield f"it turns at {rate:.3g} deg/s and max_slew_deg_s is {limit:g}"
        elif thruster := self.satellite.thruster:
            yield from _thruster_breaches(maneuver, thruster)
            if not thruster.burn_in_eclipse and any(map(self._in_eclipse, maneuver.burns)):
                yield "it falls in eclipse"

    def _in_eclipse(self, burn: Burn) -> bool:
        steps = math.ceil(burn.duration_s / _ECLIPSE_STEP_S)
        times_s = np.linspace(0.0, burn.duration_s, steps + 1)
        track = track_j2(self.threat.primary_state(burn.start), 0.0, times_s, NO_THRUST)
        sun = sun_position(burn.epoch)
        return any(sunlit_fraction(state, sun) < 1 for state in track)


def _thruster_breaches(maneuver: Maneuver, thruster: Thruster) -> Iterator[str]:
    longest_s = max(burn.duration_s for burn in maneuver.burns)
    for need, limit, unit, key in (
        (longest_s, thruster.max_burn_s, "s", "max_burn_s"),
        (maneuver.delta_v_m_s, thruster.max_delta_v_m_s, "m/s", "max_delta_v_m_s"),
        (maneuver.propellant_kg, thruster.propellant_kg, "kg", "propellant_kg"),
    ):
        if limit is not None and need > limit * (1 + 1e-9):
            yield f"it needs {need:.3g} {unit} and {key} is {limit:g}"
