"""The chances to upload a command: the times when a ground station sees the satellite."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wideberth.avoidance.threat import Threat
from wideberth.fleet.satellite import GroundStation
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.passes import Site, find_passes
from wideberth.orbits.propagation.j2 import NO_THRUST, track_j2
from wideberth.orbits.time import Epoch

_STEP_S = 60.0
_HORIZON_S = 15 * DAY_S
UPLOAD_S = 60.0  # a briefer pass is too short to command in
LEAST_WARNING_S = 60.0  # a pass that rises sooner cannot be used
_LONGEST_S = 1800.0  # a station that sees the satellite for hours gives a new chance this often


@dataclass(frozen=True, slots=True)
class Contact:
    station: str
    rise: Epoch
    set: Epoch


def find_contacts(stations: Sequence[GroundStation], threat: Threat, now: Epoch) -> list[Contact]:
    """Return the contacts from now to TCA, in order. Passes that overlap count as one."""
    span_s = min(threat.tca - now, _HORIZON_S)
    if not stations or span_s <= 0:
        return []
    offsets_s = np.linspace(-span_s, 0.0, math.ceil(span_s / _STEP_S) + 1)
    track = track_j2(threat.encounter.primary.state, 0.0, offsets_s[::-1].copy(), NO_THRUST)
    passes = [
        Contact(station.name, *span)
        for station in stations
        for span in find_passes(threat.tca, offsets_s, track[::-1].copy(), _site(station))
    ]
    merged: list[Contact] = []
    for contact in sorted(passes, key=lambda contact: contact.rise):
        if merged and contact.rise <= merged[-1].set:
            merged[-1] = replace(merged[-1], set=max(merged[-1].set, contact.set))
        else:
            merged.append(contact)
    # A pass that is already under way leaves no time to decide.
    pieces = (piece for whole in merged for piece in _pieces(whole))
    return [piece for piece in pieces if piece.rise > now + LEAST_WARNING_S]


def contacts_before(contacts: Sequence[Contact], start: Epoch) -> tuple[Contact, ...]:
    """Return those that leave time for an upload before a maneuver starts."""
    return tuple(each for each in contacts if min(each.set, start) - each.rise >= UPLOAD_S)


def _site(station: GroundStation) -> Site:
    return Site(
        station.latitude_deg, station.longitude_deg, station.altitude_m, station.min_elevation_deg
    )


def _pieces(contact: Contact) -> Iterator[Contact]:
    """Count back from the end, so that the pieces of a pass under way stay put as time goes on."""
    for index in reversed(range(math.ceil((contact.set - contact.rise) / _LONGEST_S))):
        end = contact.set - index * _LONGEST_S
        yield Contact(contact.station, max(end - _LONGEST_S, contact.rise), end)
