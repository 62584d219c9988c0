"""Orbit files with burns in them, flown by SciPy from the screener's true orbit."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wideberth
from tests.support.independent import gravity, rtn
from tests.support.orbit_files import later, oem
from tests.support.screener import TrueOrbit, moment

MAKE_UP = (-20 * 3600 + 17.0, np.array([0, 0.04, 0]))


def fly_rows(desk, impulses, drag_m_s2=0.0):
    """Return a run of rows for each coast, from now to after TCA. Times count from TCA."""
    first_s = 60 * ((desk.now - desk.screener.tca).total_seconds() // 60)
    state = TrueOrbit(desk.screener.satellite).state(desk.screener.tca + timedelta(seconds=first_s))

    def motion(_, y):
        return [*y[3:], *(gravity(y[:3]) - drag_m_s2 * y[3:] / np.linalg.norm(y[3:]))]

    runs, kicks = [], dict(impulses)
    for span_s in pairwise([first_s, *sorted(kicks), 4 * 3600.0]):
        state = state + np.r_[0, 0, 0, kicks.get(span_s[0], np.zeros(3)) @ rtn(state)]
        times_s = np.union1d(span_s, np.arange(60 * np.ceil(span_s[0] / 60), span_s[1], 60))
        flight = solve_ivp(motion, span_s, state, "DOP853", times_s, rtol=1e-12, atol=1e-8)
        runs.append(list(zip(times_s, flight.y.T, strict=True)))
        state = flight.y[:, -1]
    return runs


def file_of(desk, impulses, drag_m_s2=0.0, form="one segment"):
    runs, tca = fly_rows(desk, impulses, drag_m_s2), desk.screener.tca.isoformat()
    rows = [row for run in runs for row in run if row[0] % 60 == 0]
    if form != "ocm":
        return oem(99001, tca, runs if form == "segments" else [rows]).encode()
    lines = ["CCSDS_OCM_VERS = 3.0", f"CREATION_DATE = {later(tca, rows[0][0])}"]
    lines += ["ORIGINATOR = TEST", "META_START", "OBJECT_DESIGNATOR = 99001", "TIME_SYSTEM = UTC"]
    lines += [f"EPOCH_TZERO = {later(tca, 0)}", "META_STOP", "TRAJ_START", "CENTER_NAME = EARTH"]
    lines += ["TRAJ_REF_FRAME = EME2000", "TRAJ_TYPE = CARTPV"]
    lines += [" ".join([later(tca, time_s), *map(str, y / 1e3)]) for time_s, y in rows]
    lines += ["TRAJ_STOP", "MAN_START", "MAN_ID = 1", "MAN_DEVICE_ID = THR"]
    lines += ["MAN_REF_FRAME = RTN", "DC_TYPE = CONTINUOUS"]
    lines += ["MAN_COMPOSITION = TIME_ABSOLUTE, MAN_DURA, DV_X, DV_Y, DV_Z"]
    lines += [" ".join([later(tca, t), "0", *map(str, dv / 1e3)]) for t, dv in impulses]
    return "\n".join([*lines, "MAN_STOP", ""]).encode()


def distance_at_tca_m(desk, sent, impulses, drag_m_s2=0.0):
    state = dict(row for run in fly_rows(desk, impulses, drag_m_s2) for row in run)[0.0]
    return np.linalg.norm((sent.state(desk.screener.tca) - state)[:3])


@pytest.mark.parametrize(
    ("drag_m_s2", "routine"), [(3e-7, []), (0.0, [MAKE_UP])], ids=["drag", "make-up"]
)
def test_an_approved_burn_is_flown_once_whatever_else_the_file_has(begin, drag_m_s2, routine):
    desk = begin("service")
    (burn,) = desk.approve()["maneuver"]["burns"]
    time_s = (moment(burn["epoch"]) - desk.screener.tca).total_seconds()
    ours, route = (time_s, np.array(burn["delta_v_rtn_m_s"])), f"{desk.satellite}/ephemeris"
    desk.wait(minutes=5)
    # Where the file lacks the burn, we add it by our own model.
    for in_file, most_m in (([*routine, ours], 0.1), (routine, 10.0)):
        desk.put_orbit(file_of(desk, in_file, drag_m_s2))
        sent = desk.fetch(f"{route}?purpose=operational")
        assert distance_at_tca_m(desk, sent, [*routine, ours], drag_m_s2) < most_m
    assert distance_at_tca_m(desk, sent, routine, drag_m_s2) > 1000


def receive_a_harmless_message(desk):
    """The other object passes 2 km overhead, with the make-up burn or without."""
    body = desk.screener.population[0]
    body.state[:3] += 2000 * rtn(body.state)[0]
    (cdm,) = desk.screener.catalog(desk.now)
    desk.receive(cdm)
    return cdm


@pytest.mark.parametrize("form", ["ocm", "segments", "one segment"])
@pytest.mark.parametrize("kind", ["screen", "service"])
def test_a_routine_burn_in_the_file_leaves_a_harmless_event_green(begin, tmp_path, kind, form):
    desk = begin(kind, "no message yet")
    desk.put_orbit(file_of(desk, [MAKE_UP], form=form))
    cdm = receive_a_harmless_message(desk)
    assert desk.level() == "green"
    assert "own_orbit_agrees" in desk.findings()

    epoch = later(desk.screener.tca.isoformat(), MAKE_UP[0])
    desk.screener.fly([{"epoch": epoch, "delta_v_rtn_m_s": MAKE_UP[1]}])
    (approach,) = desk.screener.approaches(desk.screener.truth).values()
    if kind == "screen":
        (result,) = wideberth.assess(cdm, fleet=tmp_path / "fleet.toml", now=desk.now)
    else:
        result = desk.event()
        (listed,) = desk.get(f"{desk.satellite}/burns")["items"]
        assert listed["kind"] == "routine"
        assert listed["delta_v_rtn_m_s"] == pytest.approx(MAKE_UP[1], abs=1e-4)
    assert result["risk"]["level"] == "green"
    assert result["own_orbit"]["miss_distance_m"] == pytest.approx(approach.miss_distance_m, abs=1)


@pytest.mark.parametrize("form", ["ocm", "one segment"])
def test_each_new_files_version_of_a_routine_burn_replaces_the_last(begin, form):
    desk = begin("service", "no message yet")
    receive_a_harmless_message(desk)
    for scale in (1.0, 1.0002, 1.05, 0.0):
        impulses = [(MAKE_UP[0], scale * MAKE_UP[1])] if scale else []
        desk.put_orbit(file_of(desk, impulses, form=form if scale else "segments"))
        assert len(desk.get(f"{desk.satellite}/burns")["items"]) == len(impulses)
        assert distance_at_tca_m(desk, desk.fetch(f"{desk.satellite}/ephemeris"), impulses) < 0.1
        assert desk.level() == "green"


@pytest.mark.parametrize("kind", ["screen", "service"])
def test_a_file_that_differs_by_more_than_its_burn_still_disagrees(begin, kind):
    desk = begin(kind, "no message yet")
    desk.put_orbit(file_of(desk, [MAKE_UP], drag_m_s2=1e-6))
    receive_a_harmless_message(desk)
    assert (desk.level(), "own_orbit_disagrees" in desk.findings()) == ("unknown", True)
