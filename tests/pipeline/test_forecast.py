import numpy as np
import pytest

import wideberth
from tests.histories import EQUATORIAL, POLAR, TCA, crossing, history, sigmas_m
from tests.scenes import THRUSTER, findings, fleet_file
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
