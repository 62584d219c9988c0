import numpy as np
import pytest

import wideberth
from tests.support.histories import EQUATORIAL, POLAR, TCA, crossing, history, sigmas_m
from tests.support.independent import pc_after_burns, seconds
from tests.support.scenes import THRUSTER, findings, fleet_file, message
from wideberth.library.covariance_fit import fit_covariance
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.time import Epoch


@pytest.fixture(scope="module")
def model():
    return fit_covariance(*history())


def test_without_a_model_there_is_no_forecast():
    (result,) = wideberth.assess(crossing(3))
    assert result["forecast"] is None
    assert not any(code.startswith("forecast") for code in findings(result))


def test_the_messages_own_sigmas_shrink_by_the_models_ratio(model):
    (result,) = wideberth.assess(crossing(3, 2 * sigmas_m(POLAR, 3)), covariance_model=model)
    ahead = result["forecast"]
    lead_s = TCA - Epoch.parse(ahead["decision_time"])
    assert lead_s == pytest.approx(3600 + np.pi * np.sqrt(7108137**3 / 3.986004418e14), abs=0.01)
    for role, curves in (("primary", 2 * POLAR), ("secondary", EQUATORIAL)):
        assert ahead[role]["sigmas_rtn_m"] == pytest.approx(sigmas_m(curves, lead_s / DAY_S), 1e-4)


@pytest.mark.parametrize(
    ("days", "miss_m", "advice"),
    [(0.2, 5, "Act now:"), (3, 30, "Wait, with a burn ready:"), (3, 900, "Wait:")],
)
def test_the_finding_says_whether_to_act(model, days, miss_m, advice):
    (result,) = wideberth.assess(crossing(days, miss_m=miss_m), covariance_model=model)
    assert findings(result)["forecast"].startswith(advice)


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (crossing(0.06), "cannot wait"),
        (crossing(3, altitude_m=35_786e3), "no orbit like"),
        (crossing(3, [0, 0, 0]), "no covariance to shrink"),
        (crossing(3, [0, 0, 0], [0, 0, 0]), "risk is unknown"),
    ],
    ids=["late", "geostationary", "one covariance", "none"],
)
def test_a_missing_forecast_has_its_cause(model, message, cause):
    (result,) = wideberth.assess(message, covariance_model=model)
    assert result["forecast"] is None
    assert cause in findings(result)["forecast_unavailable"]


def test_the_fleet_file_may_name_a_model_that_is_yet_to_be_fitted(tmp_path, model):
    fleet = tmp_path / "fleet.toml"
    fleet.write_text('covariance_model_file = "model.json"')
    with pytest.raises(wideberth.InputError, match=r"covariance_model_file: .*cannot be read"):
        wideberth.assess(crossing(3), fleet=fleet)
    fit_covariance(*history(), fleet=fleet, out=tmp_path / "model.json")
    (named,) = wideberth.assess(crossing(3), fleet=fleet)
    assert named["forecast"]
    assert [named] == [*wideberth.assess(crossing(3), covariance_model=model)]


def test_screen_forecasts_to_the_plans_deadline(tmp_path, model):
    fleet = fleet_file(tmp_path, rest=THRUSTER)
    (result,) = wideberth.screen(crossing(3), fleet=fleet, orbits=5, covariance_model=model)
    assert result["forecast"]["decision_time"] == result.maneuver["deadline"]


def direct_hit(lead_s):
    """Return the worst that a later message may say."""
    return crossing(lead_s / DAY_S, miss_m=0.0)


def pc_after_full_thrust(conjunction, lead_s, acceleration_m_s2):
    """Thrust along the track from some lead until TCA, whichever way is better."""
    arc = {"start": (TCA - lead_s).iso(), "duration_s": lead_s, "profile": [1.0]}
    pushes = ([0, sign * acceleration_m_s2 * lead_s, 0] for sign in (1, -1))
    return min(pc_after_burns(conjunction, [arc | {"delta_v_rtn_m_s": p}], 10) for p in pushes)


@pytest.mark.slow
@pytest.mark.parametrize("run", [wideberth.assess, wideberth.screen])
@pytest.mark.parametrize("miss_m", [30, 120], ids=["red", "yellow"])
def test_waiting_leaves_a_weak_thruster_the_time_that_it_needs(tmp_path, model, run, miss_m):
    fleet = fleet_file(tmp_path, rest=THRUSTER.replace("= 20", "= 0.001"))
    (result,) = run(crossing(3, miss_m=miss_m), fleet=fleet, covariance_model=model)
    assert "too late to reach the target" in findings(result)["forecast"] or result["maneuver"]
    lead_s = seconds(TCA.iso(), result["forecast"]["decision_time"])
    assert pc_after_full_thrust(message(direct_hit(lead_s)), lead_s - 1800, 1e-6) < 3.2e-6
    if not result.get("maneuver"):  # a plan's own deadline may be earlier still
        assert pc_after_full_thrust(message(direct_hit(lead_s / 2)), lead_s / 2, 1e-6) > 3.2e-6


@pytest.mark.parametrize(
    "profile",
    [
        {"rest": '[satellites.sail]\nkind = "drag"\narea_m2 = 10', "mass_kg": 16},
        {"satellite": 'ground_stations = [{ name = "A", latitude_deg = 38, longitude_deg = -75 }]'},
        {"satellite": f'blackouts = [{{ start = "{TCA - DAY_S / 2}", end = "{TCA}" }}]'},
        {"rest": f"{THRUSTER}[satellites.policy]\ncommanding_s = 21600"},
    ],
    ids=["sail", "ground station", "blackout", "slow commanding"],
)
def test_a_direct_hit_at_the_decision_time_still_gets_a_plan(tmp_path, model, profile):
    fleet = fleet_file(tmp_path, **profile)
    (today,) = wideberth.assess(crossing(3), fleet=fleet, covariance_model=model)
    lead_s = seconds(TCA.iso(), today["forecast"]["decision_time"])
    (later,) = wideberth.screen(direct_hit(lead_s), fleet=fleet)
    assert later.maneuver["after"]["pc"] <= 3.2e-6
    assert "commanding_rushed" not in findings(later)
    assert 4 * 3600 < lead_s < DAY_S


@pytest.mark.slow
def test_a_thruster_that_needs_all_the_time_left_is_not_told_to_wait(tmp_path, model):
    fleet = fleet_file(tmp_path, rest=THRUSTER.replace("= 20", "= 0.00003"))
    (result,) = wideberth.assess(crossing(3), fleet=fleet, covariance_model=model)
    assert pc_after_full_thrust(message(direct_hit(2 * DAY_S)), 2 * DAY_S, 3e-8) > 3.2e-6
    assert "cannot wait" in findings(result)["forecast_unavailable"]
