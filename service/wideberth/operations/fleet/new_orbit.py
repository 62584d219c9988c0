"""A new orbit file, checked against all that the database knows of the satellite."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from wideberth.errors import InputError
from wideberth.formats.fleet.file import satellite_from_json
from wideberth.formats.fleet.ownership import require_own_orbit
from wideberth.orbits.element_sets import Catalog
from wideberth.orbits.frames.of_date import DatedFrame, Equator
from wideberth.orbits.sgp4.propagator import Propagator
from wideberth.orbits.time import Epoch
from wideberth.pipeline.own_orbit.ownership import KnownState, require_fit_to_use
from wideberth.store.fleet.orbits import load_orbit
from wideberth.store.fleet.versions import StoredFleet, latest_messages
from wideberth.store.messages.records import conjunction_of, load_messages

_MESSAGES = 10


def check_new_orbits(
    connection: Connection,
    old: StoredFleet,
    new: StoredFleet,
    catalog: Catalog | None,
    now: datetime,
) -> None:
    """Raise an InputError if a file that `new` brings in should not be used."""
    in_force = {number: each.orbit_sha256 for number, each in old.profiles.items()}
    files = {
        number: each.orbit_sha256
        for number, each in new.profiles.items()
        if each.orbit_sha256 and each.orbit_sha256 != in_force.get(number)
    }
    if not files:
        return
    fleet = {number: satellite_from_json(each.profile) for number, each in new.profiles.items()}
    for number, sha256 in files.items():
        orbit, last = load_orbit(connection, sha256), in_force.get(number)
        require_own_orbit(orbit, fleet[number], fleet)
        previous = load_orbit(connection, last) if last else None
        known = [*_states_in_messages(connection, number), *_states_in_catalog(catalog, number)]
        require_fit_to_use(orbit, fleet[number], known, previous, Epoch.from_datetime(now))


def _states_in_messages(connection: Connection, number: int) -> Iterator[KnownState]:
    ids = latest_messages(connection, number, _MESSAGES)
    for stored in reversed(load_messages(connection, ids).values()):
        with suppress(InputError):  # an earlier release took it
            message = conjunction_of(stored)
            for body in (message.object1, message.object2):
                if body.catalog_number == number:
                    yield KnownState.in_message(message, body)


def _states_in_catalog(catalog: Catalog | None, number: int) -> Iterator[KnownState]:
    if catalog is None:
        return
    sets = catalog.sets.take((catalog.sets.catalog_number == number) & catalog.sets.is_sgp4)
    if not len(sets):
        return
    flight, epoch = Propagator(sets, sets.epoch_utc[0], 1.0), sets.epoch(0) + 0.5
    first, last = flight.positions(np.zeros(2, np.intp), np.array([0.0, 1.0])).T
    teme = np.array([(first + last) / 2, last - first])
    state = (teme @ DatedFrame(Equator.TEME).to_eme2000([epoch])[0].T).ravel()
    yield KnownState("the catalogue", epoch, state, 0.0, sets.international_designator[0])
