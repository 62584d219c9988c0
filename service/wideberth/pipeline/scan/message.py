"""A conjunction data message from two ephemerides with covariance."""

import hashlib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wideberth.errors import CalculationError
from wideberth.events import SCAN_ORIGINATOR
from wideberth.fleet.roster import Fleet
from wideberth.fleet.satellite import Satellite, default_platform
from wideberth.formats.cdm.keywords import COVARIANCE_KEYS, KEYWORDS, STATE_KEYS, VERSION_KEY
from wideberth.formats.cdm.record import CdmEntry
from wideberth.formats.cdm.writer import kvn_from_entries
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.own_orbit.satellite_state import SatelliteState
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.risk.encounter import StateEstimate

_NEARBY_S = 330.0


class MessageFile(NamedTuple):
    name: str
    text: str


class _MessageObject(NamedTuple):
    """One of the message's two objects, at TCA."""

    orbit: KnownOrbit
    profile: Satellite | None  # if it is ours
    state: Array
    covariance_rtn: Array

    @property
    def designator(self) -> str:
        orbit = self.orbit
        unnumbered = orbit.international_designator or orbit.name or _file_name(orbit)
        return re.sub(r"[^\w-]+", "-", str(orbit.catalog_number or unnumbered), flags=re.ASCII)[:40]


def message_between(
    orbits: tuple[KnownOrbit, KnownOrbit],
    tca: Epoch,
    fleet: Fleet,
    created: Epoch,
    hard_body_radius_m: float | None = None,
) -> MessageFile:
    """Return the CDM of two orbits at TCA. Raises CalculationError if either has no covariance."""
    first, second = [_object_at_tca(orbit, tca, fleet) for orbit in orbits]
    objects = [*_object_entries(first, 1), *_object_entries(second, 2)]
    digest = hashlib.sha256(kvn_from_entries(objects).encode()).hexdigest()[:8]
    stamp = re.sub(r"\D", "", tca.calendar(0))
    name = f"{first.designator}_conj_{second.designator}_{stamp[:8]}_{stamp[8:]}_{digest}"
    header = [
        CdmEntry(VERSION_KEY, "1.0"),
        CdmEntry("CREATION_DATE", min(created, tca).calendar()),
        CdmEntry("ORIGINATOR", SCAN_ORIGINATOR),
        CdmEntry("MESSAGE_ID", name),
        *([CdmEntry("COMMENT", f"HBR = {hard_body_radius_m:g} [m]")] if hard_body_radius_m else []),
        CdmEntry("TCA", tca.calendar()),
    ]
    entries = [*header, *_relative_entries(first, second), *objects]
    return MessageFile(f"{name}.cdm", kvn_from_entries(entries))


def _object_at_tca(orbit: KnownOrbit, tca: Epoch, fleet: Fleet) -> _MessageObject:
    """Return an object's state and covariance at TCA.

    A full covariance that is stated near TCA is propagated there. Otherwise `own_state` gives it.
    """
    if orbit.is_rough:
        raise CalculationError(f"{orbit.source} is an element set, which is too rough for a Pc")
    number = orbit.catalog_number or 0
    profile = fleet.all_satellites.get(number)
    satellite = profile or default_platform(number, orbit.name or orbit.source, fleet.policy)
    satellite_state = SatelliteState.on_own_orbit(satellite, orbit, fleet.space_weather, tca)
    state, covariance = own_state(satellite_state, tca)
    if covariance is None:
        raise CalculationError(f"{orbit.source} has no covariance")
    epoch, stated = orbit.covariance_near(tca) or (tca, covariance)
    if abs(tca - epoch) <= _NEARBY_S and min(stated.diagonal()) > 0:
        estimate = StateEstimate(orbit.state_near(epoch)[1], stated)
        covariance = propagate_estimate_j2(estimate, tca - epoch).covariance
    return _MessageObject(orbit, profile, state, covariance_to_rtn(state, covariance))


def _relative_entries(first: _MessageObject, second: _MessageObject) -> Iterator[CdmEntry]:
    position_m, velocity_m_s = (second.state - first.state).reshape(2, 3) @ rtn_axes(first.state).T
    yield _number_entry("MISS_DISTANCE", np.linalg.norm(position_m), ".3f")
    yield _number_entry("RELATIVE_SPEED", np.linalg.norm(velocity_m_s), ".6f")
    for name, vector, form in (("POSITION", position_m, ".3f"), ("VELOCITY", velocity_m_s, ".6f")):
        for axis, value in zip("RTN", vector, strict=True):
            yield _number_entry(f"RELATIVE_{name}_{axis}", value, form)


def _object_entries(body: _MessageObject, place: int) -> Iterator[CdmEntry]:
    orbit, profile = body.orbit, body.profile
    designator = orbit.international_designator or (profile and profile.international_designator)
    words = {
        "OBJECT": f"OBJECT{place}",
        "OBJECT_DESIGNATOR": body.designator,
        "CATALOG_NAME": "SATCAT" if orbit.catalog_number else "OPERATOR",
        "OBJECT_NAME": profile.name if profile else orbit.name or body.designator,
        "INTERNATIONAL_DESIGNATOR": designator or "UNKNOWN",
        "OBJECT_TYPE": "PAYLOAD",
        "EPHEMERIS_NAME": _file_name(orbit),
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "YES" if profile and (profile.thruster or profile.sail) else "N/A",
        "REF_FRAME": "EME2000",
    }
    yield from (CdmEntry(key, value) for key, value in words.items())
    if profile and profile.radius_m:
        yield CdmEntry("COMMENT", f"Operator Hard Body Radius = {profile.radius_m:g} [m]")
    for key, value in zip(STATE_KEYS, body.state / 1000.0, strict=True):
        yield _number_entry(key, value, ".12f" if "DOT" in key else ".9f")
    for key, value in zip(COVARIANCE_KEYS, body.covariance_rtn[np.tril_indices(6)], strict=True):
        yield _number_entry(key, value, ".14e")


def _number_entry(key: str, value: float | np.floating, form: str) -> CdmEntry:
    return CdmEntry(key, format(value, form), KEYWORDS[key].unit)


def _file_name(orbit: KnownOrbit) -> str:
    return re.split(r"[/\\]", orbit.source)[-1][:200]
