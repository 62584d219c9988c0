"""When a satellite can start a maneuver, given its ground passes and its other burns."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from wideberth.avoidance.flight import fly_rows
from wideberth.avoidance.maneuver import Maneuver
from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import Blackout, GroundStation, Satellite
from wideberth.orbits.arrays import Array
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.forces.thrust import NO_THRUST
from wideberth.orbits.known_orbit import KnownOrbit, Segment
from wideberth.orbits.propagation.j2 import fly_j2, track_j2
from wideberth.orbits.propagation.two_body import period_s
from wideberth.orbits.station_visibility import Site, find_visibility_windows
from wideberth.orbits.time import Epoch
from wideberth.pipeline.case import Case
from wideberth.pipeline.own_orbit.other_burns import thrust_rows

DECIDING_S = 600.0  # the time kept for a person to decide, even if commanding is then rushed

_PASS_SEARCH_STEP_S = 60.0
_CONTACT_HORIZON_S = 15 * DAY_S
UPLOAD_S = 60.0  # a briefer pass is too short to command in
LEAST_WARNING_S = 60.0  # a pass that rises sooner cannot be used
_LONGEST_CONTACT_S = 1800.0  # a pass that lasts for hours gives a new chance this often

_SETTLING_S = 60.0  # on each side. A file's impulse stands for a burn of some length
_LEAST_JUMP_M_S = 1e-3
_UNMODELLED_M_S2 = 3e-4  # the forces that a J2 propagation leaves out


@dataclass(frozen=True, slots=True)
class Contact:
    """A chance to upload commands: a span in which a ground station sees the satellite."""

    station: str
    rise: Epoch
    set: Epoch


@dataclass(frozen=True, eq=False)
class Platform:
    """A satellite on its way to a conjunction, with its ground passes and scheduled burns."""

    satellite: Satellite  # its blackouts include the times of its other burns
    threat: Threat
    now: Epoch
    case: Case

    @classmethod
    def of(cls, case: Case, threat: Threat, now: Epoch) -> "Platform":
        stated = [*_file_burn_blackouts(case.orbit)] if case.orbit else []
        platform = cls(case.satellite, threat, now, case)
        return platform.with_blackouts([*_scheduled_burn_blackouts(case.burns, stated), *stated])

    @property
    def scheduled(self) -> tuple[Maneuver, ...]:
        return self.case.burns

    def for_planning(self) -> "Platform":
        """Add the blackouts that bind the planner, but not a burn that a person types."""
        return self.with_blackouts(self.case.options.barred)

    def with_blackouts(self, blackouts: Iterable[Blackout]) -> "Platform":
        satellite = replace(self.satellite, blackouts=(*self.satellite.blackouts, *blackouts))
        return replace(self, satellite=satellite)

    def thrust_rows(self, maneuvers: Iterable[Maneuver], origin: Epoch) -> Array:
        return thrust_rows(self.case.satellite_state, maneuvers, origin)

    def state_at(self, epoch: Epoch) -> Array:
        """Return where the satellite is with its scheduled burns, and no other."""
        state, tca = self.threat.encounter.primary.state, self.threat.tca
        return fly_rows(state, 0.0, epoch - tca, self._scheduled_thrust)

    def starts(self) -> list[Epoch]:
        """Return the soonest start that needs no haste, and then the sooner ones that do."""
        unrushed = self.unrushed_start() if self.contacts else None
        starts = (self.full_notice_start(), unrushed, self.first_chance())
        return list(dict.fromkeys(start for start in starts if start))

    def first_chance(self) -> Epoch:
        """Return the soonest start: after a person's decision if one is awaited, and an upload."""
        decided = self._earliest_decision()
        return self._after_upload(decided) or decided

    def unrushed_start(self) -> Epoch | None:
        """Return the soonest start that leaves `commanding_s` in full, if there is a pass then."""
        decided = max(self._earliest_decision(), self.now + DECIDING_S)
        return self._after_upload(decided + self.satellite.policy.commanding_s)

    def full_notice_start(self) -> Epoch | None:
        """Return the soonest start that also leaves the policy's notice, and a spare pass."""
        policy = self.satellite.policy
        decided = (self.now + max(policy.notice_s, DECIDING_S) + 1.0).rounded(1.0)
        return self._after_upload(decided + policy.commanding_s, spares=1)

    def _earliest_decision(self) -> Epoch:
        thinking_s = min(self.satellite.policy.notice_s, (self.threat.tca - self.now) / 4)
        return (self.now + self.case.options.awaits_approval * thinking_s + 0.999e-3).rounded(1e-3)

    def _after_upload(self, ready: Epoch, spares: int = 0) -> Epoch | None:
        """Return when commands that are `ready` at some time can be on board. None if too late."""
        if not self.satellite.ground_stations:
            return ready
        usable = contacts_before(self.contacts, self.threat.tca)
        rises = [contact.rise for contact in usable if contact.rise >= ready][spares:]
        return (rises[0] + UPLOAD_S + 1.0).rounded(1e-3) if rises else None

    @cached_property
    def contacts(self) -> list[Contact]:
        return find_contacts(self.satellite.ground_stations, self.threat, self.now)

    @cached_property
    def _scheduled_thrust(self) -> Array:
        return self.thrust_rows(self.scheduled, self.threat.tca)


def find_contacts(stations: Sequence[GroundStation], threat: Threat, now: Epoch) -> list[Contact]:
    """Return the contacts from now to TCA, in order. Passes that overlap count as one."""
    span_s = min(threat.tca - now, _CONTACT_HORIZON_S)
    if not stations or span_s <= 0:
        return []
    offsets_s = np.linspace(-span_s, 0.0, math.ceil(span_s / _PASS_SEARCH_STEP_S) + 1)
    track = track_j2(threat.encounter.primary.state, 0.0, offsets_s[::-1].copy(), NO_THRUST)
    passes = [
        Contact(station.name, *span)
        for station in stations
        for span in find_visibility_windows(
            threat.tca, offsets_s, track[::-1].copy(), _site(station)
        )
    ]
    merged: list[Contact] = []
    for contact in sorted(passes, key=lambda contact: contact.rise):
        if merged and contact.rise <= merged[-1].set:
            merged[-1] = replace(merged[-1], set=max(merged[-1].set, contact.set))
        else:
            merged.append(contact)
    # A pass that is already under way leaves no time to decide.
    pieces = (piece for whole in merged for piece in _split_long_pass(whole))
    return [piece for piece in pieces if piece.rise > now + LEAST_WARNING_S]


def contacts_before(contacts: Sequence[Contact], start: Epoch) -> tuple[Contact, ...]:
    """Return the contacts that leave time for an upload before a maneuver starts."""
    return tuple(each for each in contacts if min(each.set, start) - each.rise >= UPLOAD_S)


def _site(station: GroundStation) -> Site:
    return Site(
        station.latitude_deg, station.longitude_deg, station.altitude_m, station.min_elevation_deg
    )


def _split_long_pass(contact: Contact) -> Iterator[Contact]:
    """Split a pass, counting back from its end so that the pieces stay put as time goes on."""
    for index in reversed(range(math.ceil((contact.set - contact.rise) / _LONGEST_CONTACT_S))):
        end = contact.set - index * _LONGEST_CONTACT_S
        yield Contact(contact.station, max(end - _LONGEST_CONTACT_S, contact.rise), end)


def _scheduled_burn_blackouts(
    scheduled: Iterable[Maneuver], barred: Sequence[Blackout] = ()
) -> Iterator[Blackout]:
    """Yield a blackout round each scheduled burn, unless one in `barred` already covers it."""
    for maneuver in scheduled:
        for start, end in maneuver.spans:
            first, last = start - _SETTLING_S / 2, end + _SETTLING_S / 2
            if not any(each.start <= first and last <= each.end for each in barred):
                yield Blackout(start - _SETTLING_S, end + _SETTLING_S, "a scheduled burn")


def _file_burn_blackouts(orbit: KnownOrbit) -> Iterator[Blackout]:
    """Yield a blackout round each burn in the operator's orbit file.

    An OPM lists its burns. An OEM is cut at each burn, or gives it a short segment of its own.
    """
    spans = [(burn.epoch, burn.epoch + burn.duration_s) for burn in orbit.burns]
    spans += [
        (min(earlier.stop, later.start), later.start)
        for earlier, later in pairwise(orbit.segments)
        if _is_cut_at_burn(earlier, later)
    ]
    spans += [(each.start, each.stop) for each in orbit.segments[1:-1] if _is_under_thrust(each)]
    for start, end in spans:
        yield Blackout(start - _SETTLING_S, end + _SETTLING_S, f"a burn in {orbit.source}")


def _is_cut_at_burn(earlier: Segment, later: Segment) -> bool:
    """Tell whether a burn may lie between two segments.

    A small burn in a gap cannot be told from the other forces, so any short gap counts.
    """
    last = min(earlier.stop, later.start)
    before, gap_s = earlier.state_at(last), later.start - last
    if gap_s > 0:  # lone states are an ephemeris whose step is too wide to interpolate
        are_arcs = earlier.stop > earlier.start and later.stop > later.start
        return are_arcs and gap_s < period_s(before)
    return math.dist(later.state_at(last)[3:], before[3:]) > _LEAST_JUMP_M_S


def _is_under_thrust(segment: Segment) -> bool:
    first, span_s = segment.state_at(segment.start), segment.stop - segment.start
    if not 0 < span_s < period_s(first):
        return False
    coasted = fly_j2(first, 0.0, span_s, NO_THRUST)
    return math.dist(segment.state_at(segment.stop)[3:], coasted[3:]) > _UNMODELLED_M_S2 * span_s
