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
from wideberth.formats.cdm.record import Entry
from wideberth.formats.cdm.writer import kvn_of
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.frames.rotations import covariance_to_rtn
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.time import Epoch
from wideberth.pipeline.approach import carried_j2
from wideberth.pipeline.own_orbit.craft import Craft
from wideberth.pipeline.own_orbit.states import own_state
from wideberth.risk.encounter import Estimate

_NEARBY_S = 330.0


class MessageFile(NamedTuple):
    name: str
    text: str


class _Side(NamedTuple):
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
    """Raises CalculationError if an orbit has no covariance."""
    first, second = sides = [_side(orbit, tca, fleet) for orbit in orbits]
    objects = [entry for n, side in enumerate(sides, 1) for entry in _object_entries(side, n)]
    digest = hashlib.sha256(kvn_of(objects).encode()).hexdigest()[:8]
    stamp = re.sub(r"\D", "", tca.calendar(0))
    name = f"{first.designator}_conj_{second.designator}_{stamp[:8]}_{stamp[8:]}_{digest}"
    header = [
        Entry(VERSION_KEY, "1.0"),
        Entry("CREATION_DATE", min(created, tca).calendar()),
        Entry("ORIGINATOR", SCAN_ORIGINATOR),
        Entry("MESSAGE_ID", name),
        *([Entry("COMMENT", f"HBR = {hard_body_radius_m:g} [m]")] if hard_body_radius_m else []),
        Entry("TCA", tca.calendar()),
    ]
    return MessageFile(f"{name}.cdm", kvn_of([*header, *_relative(first, second), *objects]))


def _side(orbit: KnownOrbit, tca: Epoch, fleet: Fleet) -> _Side:
    """A whole covariance nearby is flown to TCA. Any other is taken as for our own orbit."""
    number = orbit.catalog_number or 0
    profile = fleet.all_satellites.get(number)
    satellite = profile or default_platform(number, orbit.name or orbit.source, fleet.policy)
    state, covariance = own_state(
        Craft.on_own_orbit(satellite, orbit, fleet.space_weather, tca), tca
    )
    if covariance is None:
        raise CalculationError(f"{orbit.source} has no covariance")
    epoch, stated = orbit.covariance_near(tca) or (tca, covariance)
    if abs(tca - epoch) <= _NEARBY_S and min(stated.diagonal()) > 0:
        covariance = carried_j2(
            Estimate(orbit.state_near(epoch)[1], stated), tca - epoch
        ).covariance
    return _Side(orbit, profile, state, covariance_to_rtn(state, covariance))


def _relative(first: _Side, second: _Side) -> Iterator[Entry]:
    position_m, velocity_m_s = (second.state - first.state).reshape(2, 3) @ rtn_axes(first.state).T
    yield _number("MISS_DISTANCE", np.linalg.norm(position_m), ".3f")
    yield _number("RELATIVE_SPEED", np.linalg.norm(velocity_m_s), ".6f")
    for name, vector, form in (("POSITION", position_m, ".3f"), ("VELOCITY", velocity_m_s, ".6f")):
        for axis, value in zip("RTN", vector, strict=True):
            yield _number(f"RELATIVE_{name}_{axis}", value, form)


def _object_entries(side: _Side, place: int) -> Iterator[Entry]:
    orbit, profile = side.orbit, side.profile
    designator = orbit.international_designator or (profile and profile.international_designator)
    words = {
        "OBJECT": f"OBJECT{place}",
        "OBJECT_DESIGNATOR": side.designator,
        "CATALOG_NAME": "SATCAT" if orbit.catalog_number else "OPERATOR",
        "OBJECT_NAME": profile.name if profile else orbit.name or side.designator,
        "INTERNATIONAL_DESIGNATOR": designator or "UNKNOWN",
        "OBJECT_TYPE": "PAYLOAD",
        "EPHEMERIS_NAME": _file_name(orbit),
        "COVARIANCE_METHOD": "CALCULATED",
        "MANEUVERABLE": "YES" if profile and (profile.thruster or profile.sail) else "N/A",
        "REF_FRAME": "EME2000",
    }
    yield from (Entry(key, value) for key, value in words.items())
    if profile and profile.radius_m:
        yield Entry("COMMENT", f"Operator Hard Body Radius = {profile.radius_m:g} [m]")
    for key, value in zip(STATE_KEYS, side.state / 1000.0, strict=True):
        yield _number(key, value, ".12f" if "DOT" in key else ".9f")
    for key, value in zip(COVARIANCE_KEYS, side.covariance_rtn[np.tril_indices(6)], strict=True):
        yield _number(key, value, ".14e")


def _number(key: str, value: float | np.floating, form: str) -> Entry:
    return Entry(key, format(value, form), KEYWORDS[key].unit)


def _file_name(orbit: KnownOrbit) -> str:
    return re.split(r"[/\\]", orbit.source)[-1][:200]
