"""Files that SciPy moved by a known angle, burn or time from the red sample's satellite."""

import numpy as np
import pytest

from tests.support import orbit_forms
from tests.support.independent import fly, rtn, turned
from tests.support.orbit_files import oem, opm
from tests.support.orbit_forms import RED, STATES, TCA
from tests.support.results import assessed_with_orbit
from tests.support.scenes import findings
from wideberth.errors import InputError
from wideberth.fleet.satellite import Satellite
from wideberth.orbits.constants import DAY_S
from wideberth.pipeline.own_orbit.ownership import KnownState, require_fit_to_use

PETREL = Satellite(99001, "PETREL 1", 1000.0)
STATE, KNOWN = RED.object1.state_eme2000, [KnownState.in_message(RED, RED.object1)]


def file_of(state, at_s=0.0, object_id="UNKNOWN"):
    rows = [(at_s + time_s, fly(state, 0.0, time_s)) for time_s in (0.0, 60.0)]
    return orbit_forms.read(oem(object_id, TCA, [rows]))


def check(orbit, known=KNOWN, previous=None, now=RED.created):
    require_fit_to_use(orbit, PETREL, known, previous, now)


@pytest.mark.parametrize("object_id", ["UNKNOWN", 99001])
@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (turned(STATE, 0, 3), "in a plane 3.0°"),
        (turned(STATE, 0, 180), "in a plane 180.0°"),
        (turned(STATE, 2, 45), "45.0° round the orbit"),
        (STATE * np.repeat([1.1, 1.1**-0.5], 3), r"7\d\d km in semi-major axis"),
    ],
)
def test_another_objects_states_are_refused(state, cause, object_id):
    with pytest.raises(InputError, match=f"its states are {cause} from PETREL 1's in the message"):
        check(file_of(state, object_id=object_id))


@pytest.mark.parametrize(("along_m_s", "least_km"), [(1.0, 400), (-20.0, 7000)])
def test_a_burn_that_the_message_lacks_is_no_other_object(along_m_s, least_km):
    before = fly(STATE, 0.0, -1.7 * DAY_S)
    burnt = fly(before + np.r_[0, 0, 0, along_m_s * rtn(before)[1]], 0.0, 1.7 * DAY_S)
    assert np.linalg.norm((burnt - STATE)[:3]) > 1e3 * least_km
    check(file_of(burnt))


def test_one_wrong_message_refuses_nothing_and_an_old_one_clears_nothing():
    wrong = KnownState("another", RED.tca, turned(STATE, 2, 90), 0.0)
    check(file_of(STATE), [wrong, *KNOWN])
    old = KnownState("an old one", RED.tca, STATE, 13 * DAY_S)
    with pytest.raises(InputError, match="round the orbit"):
        check(file_of(turned(STATE, 2, 45)), [old, *KNOWN])


def test_the_orbit_in_force_speaks_only_where_nothing_else_does():
    wrong = file_of(turned(STATE, 2, 90))
    check(file_of(STATE), previous=wrong)
    with pytest.raises(InputError, match="in the message"):
        check(wrong, previous=wrong)
    with pytest.raises(InputError, match=r"in the orbit in force.*delete it first"):
        check(wrong, [], previous=file_of(STATE))


def test_an_ended_file_displaces_only_another_that_has_ended():
    ended, current = file_of(fly(STATE, 0.0, -3600.0), -3600.0), file_of(STATE)
    with pytest.raises(InputError, match=r"its last state is at 2025-03-12T06:24:41.*has passed"):
        check(ended, previous=current, now=RED.tca)
    check(ended, previous=None, now=RED.tca)
    check(ended, previous=current, now=RED.tca + DAY_S)
    fresh_state = opm(99001, (RED.tca - 3600.0).iso(), fly(STATE, 0.0, -3600.0))
    check(orbit_forms.read(fresh_state), previous=current, now=RED.tca)


def test_assess_sets_aside_an_unnamed_file_in_another_plane(tmp_path):
    other = orbit_forms.oem([turned(state, 0, 30) for state in STATES], object_id="UNKNOWN")
    result = assessed_with_orbit(tmp_path, other, keys="")
    assert result["own_orbit"] is None
    assert "in a plane 30.0°" in findings(result, "error")["own_orbit_unusable"]


@pytest.mark.parametrize(
    ("keys", "object_id", "field"),
    [
        ('name = "Ours"', "UNKNOWN", "object name"),
        ('international_designator = "2022-902A"', "2022-902A", "international designator"),
    ],
)
def test_a_file_that_names_a_sister_is_refused(tmp_path, keys, object_id, field):
    sister = f"[[satellites]]\ncatalog_number = 99002\nmass_kg = 1\n{keys}\n"
    with pytest.raises(InputError, match=f"ours is the orbit of object .*, by its {field}"):
        assessed_with_orbit(tmp_path, orbit_forms.oem(object_id=object_id), keys="", rest=sister)
    assert (
        assessed_with_orbit(tmp_path, orbit_forms.oem(), keys="", rest=sister)["own_orbit"][
            "distance_m"
        ]
        < 0.01
    )
