"""Whether an orbit has a burn, by dates and labels alone."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wideberth.avoidance.maneuver import Burn, Maneuver
from wideberth.orbits.time import Epoch
from wideberth.schedule import (
    BurnState,
    OrbitRecord,
    Presence,
    corrections_for,
    presence_in,
    proposed_burns,
    tracking_window,
)

START = Epoch.parse("2025-03-10T00:00:00")


def at(hours):
    return None if hours is None else START + hours * 3600.0


def burn(hours, state="flown", proposal_id=1):
    maneuver = Maneuver("manual", (Burn(at(hours), (0.0, 0.01, 0.0), 5.0, 0.0),))
    return replace(proposed_burns(maneuver, proposal_id, START)[0], state=BurnState(state))


def catalog_orbit(start, end, created):
    return OrbitRecord(*tracking_window(at(start), at(end), at(created)), is_catalog=True)


@pytest.mark.parametrize(
    ("start", "end", "created", "presence"),
    [
        (-12, 12, 12, Presence.UNKNOWN),  # Space-Track's window
        (None, 12, 12, Presence.UNKNOWN),  # the same, with its start left out
        (11, 35, 35, Presence.HAS),
        (-15, 9, 9, Presence.LACKS),
        (None, 11, 12, Presence.HAS),  # a true time of the last observation
        (None, 9, 12, Presence.LACKS),
        (None, None, 12, Presence.UNKNOWN),
        (None, None, 9, Presence.LACKS),
    ],
)
def test_a_catalog_orbit_and_a_burn_at_ten(start, end, created, presence):
    assert presence_in(catalog_orbit(start, end, created), burn(10)) is presence


def test_our_own_ephemeris_has_the_burns_of_its_label():
    held, other = burn(10, "cancelled"), burn(12, "approved", proposal_id=2)
    orbit = OrbitRecord.of_ephemeris(START, frozenset([held.key]))
    (correction,) = corrections_for(orbit, [held, other])
    assert (correction.add, correction.remove) == ((other.maneuver,), (held.maneuver,))


@given(st.sets(st.integers(1, 47), max_size=6), st.floats(12, 36))
def test_whenever_the_last_observation_was_one_reading_adds_just_the_burns_after_it(hours, seen):
    burns = [burn(each + 0.5, proposal_id=each) for each in sorted(hours)]
    unseen = {each.start for each in burns if each.end > at(seen)}
    readings = corrections_for(catalog_orbit(12, 36, 36), burns)
    assert unseen in [{maneuver.start for maneuver in each.add} for each in readings]
    assert len(readings) == 1 + sum(12 <= each < 36 for each in hours)
