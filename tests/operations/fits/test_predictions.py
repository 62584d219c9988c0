"""The service's check of its past predictions, for fitted and for uploaded orbits."""

import gzip

import numpy as np
import pytest

from tests.support.tracked import SATELLITE
from wideberth.fleet.satellite import Operator
from wideberth.formats.ephemeris.ephemeris import Ephemeris
from wideberth.formats.ephemeris.writer import oem_text
from wideberth.orbits.time import Epoch

pytestmark = pytest.mark.slow


def upload(desk, hours, error_m):
    """Upload an orbit that is right up to its date, then `error_m` ahead after six hours."""
    desk.move_to(hours)
    leads_h = np.arange(-26, 8, 0.1)
    epochs = tuple(desk.truth.at(hours + each).rounded(1.0) for each in leads_h.tolist())
    early_s = error_m / 7513 * (leads_h.clip(0) / 6) ** 2
    states = desk.truth.states([*map(Epoch.__add__, epochs, early_s.tolist())])
    sigmas_m = np.where(leads_h > 0, 10.0, 0.1)
    covariances = sigmas_m[:, None, None] ** 2 * np.diag([1, 1, 1, 1e-6, 1e-6, 1e-6])
    orbit = Ephemeris(
        *(99001, "PETREL 1", None, Operator(), 1200.0, "own", desk.truth.at(hours)),
        *(epochs, states, covariances, (), (), (), ()),
    )
    reply = desk.client.put(f"{SATELLITE}/orbit", content=gzip.compress(oem_text(orbit).encode()))
    assert reply.is_success, reply.text


def lead(desk, hours):
    (found,) = (e for e in desk.status()["realism"]["leads"] if e["lead_s"] == 3600 * hours)
    return found


@pytest.mark.parametrize(("error_m", "warnings"), [(15, 0), (100, 1)])
def test_uploaded_orbits_that_miss_by_too_much_raise_one_warning(desk, error_m, warnings):
    """It has a sail and no thruster, so its errors are not taken for burns."""
    profile = {"name": "PETREL 1", "mass_kg": 1200, "sail": {"kind": "drag", "area_m2": 11}}
    assert desk.client.put(SATELLITE, json=profile).is_success
    for day in range(-4, 1):
        upload(desk, 24 * day, error_m)
    assert lead(desk, 6)["predictions"] == 4
    assert lead(desk, 6)["rms_rtn_m"] == pytest.approx([0, error_m, 0], abs=0.5)
    assert desk.alerts() == ["covariance_too_small"] * warnings
    assert f"wideberth_covariances_too_small {warnings}" in desk.client.get("/metrics").text


def test_an_element_set_neither_judges_nor_is_judged(desk):
    for hours in (-24, 0):
        desk.move_to(hours)
        desk.put_element_set(hours)
    assert desk.status()["realism"] is None
    upload(desk, 1, 0.0)
    assert desk.status()["realism"] is None


def test_one_fit_a_day_is_judged_and_never_past_a_burn(desk):
    desk.truth.burn(-16, 0.02)
    for first_h, last_h in ((-36, -24), (-24, -20), (-20, 0)):
        desk.track(first_h, last_h)
    leads = desk.status()["realism"]["leads"]
    assert [(e["lead_s"] / 3600, e["predictions"]) for e in leads] == [
        (hours, 1) for hours in (0.25, 1, 3, 6)
    ]
    assert max(lead(desk, 6)["largest_rtn_m"]) < 20
