import numpy as np
import pytest

import wideberth
from tests.support.independent import at_closest, pc_after_burns, with_burns
from tests.support.nasa import RED_AND_VALID
from tests.support.reference import SAMPLES
from tests.support.results import TARGET, screened
from tests.support.scenes import THRUSTER, cdm, edited, findings, fleet_file, message
from wideberth.avoidance.maneuver import Burn
from wideberth.library.arguments import load_fleet
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose.threats import threat_of
from wideberth.risk.estimate import Estimator
from wideberth.risk.method import MethodChoice, PcRequest

ELECTRIC = "[satellites.thruster]\nthrust_n = 0.01\nspecific_impulse_s = 1500\n"
ROUGH = THRUSTER + "magnitude_error = 0.05\npointing_error_deg = 2\n"
NASA_RED = pytest.mark.parametrize("row", RED_AND_VALID, ids=lambda row: row["file"][:24])
STRATEGIES = ["tangential", "min-pc", "max-miss", "max-distance", "low-thrust", "evasive"]


def nasa_case(reference, folder, row, thruster=THRUSTER):
    path = reference / "nasa-cara" / row["file"]
    conjunction = message(path)
    return path, conjunction, fleet_file(folder, conjunction.object1.catalog_number, rest=thruster)


@NASA_RED
@pytest.mark.parametrize("strategy", STRATEGIES[1:])
def test_scipy_confirms_each_strategy(reference, tmp_path, row, strategy):
    thruster = ELECTRIC if strategy == "low-thrust" else THRUSTER
    path, conjunction, fleet = nasa_case(reference, tmp_path, row, thruster)
    now = conjunction.tca - (1200 if strategy == "evasive" else 30_000)
    maneuver = screened(path, fleet=fleet, strategy=strategy, now=now.iso()).maneuver
    assert maneuver["strategy"] == strategy
    assert now <= Epoch.parse(maneuver["start"]) < conjunction.tca - maneuver["duration_s"] + 1e-3
    flown = pc_after_burns(conjunction, maneuver["burns"], float(row["hard_body_radius_m"]))
    assert 0.5 * TARGET < flown <= TARGET


@NASA_RED
@pytest.mark.parametrize(("orbits", "thruster"), [(0, THRUSTER), (3, ROUGH)])
def test_no_direction_beats_min_pc(reference, tmp_path, row, orbits, thruster):
    path, conjunction, fleet = nasa_case(reference, tmp_path, row, thruster)
    best = screened(path, fleet=fleet, strategy="min-pc", orbits=orbits).maneuver
    classic = screened(path, fleet=fleet, strategy="tangential", orbits=orbits).maneuver
    assert best["delta_v_m_s"] <= classic["delta_v_m_s"]

    event = assess(open_case(conjunction, load_fleet(fleet), Options(), None))
    threat, engine = threat_of(event, to_clear=True), event.case.satellite.thruster
    (burn,), rng = best["burns"], np.random.default_rng(orbits)
    nearby = np.array(burn["delta_v_rtn_m_s"]) / best["delta_v_m_s"] + rng.normal(0, 0.15, (100, 3))
    for direction in (*rng.normal(size=(200, 3)), *nearby):
        delta_v = 0.99 * best["delta_v_m_s"] * direction / np.linalg.norm(direction)
        trial = Burn.by(engine, 1000, Epoch.parse(burn["epoch"]), delta_v)
        assert not threat.after([trial], engine).meets_goal


def test_the_slow_case_that_only_3d_sees_gets_a_burn_that_3d_confirms(reference, tmp_path):
    (path,) = (reference / "nasa-cara").glob("000035946_conj_000030648*")
    sent = message(path)
    result = screened(path, fleet=fleet_file(tmp_path, 35946))
    arrival = with_burns(sent.object1.state_eme2000, result.maneuver["burns"], sent.tca.iso())
    covariances = sent.object1.covariance_rtn, sent.object2.covariance_rtn
    after = cdm((arrival, sent.object2.state_eme2000), covariances, result["hard_body_radius_m"])
    (confirmed,) = wideberth.assess(after, method="3d")
    assert result["risk"]["pc_2d"] < 1e-20
    assert 0.5 * TARGET < confirmed.pc <= TARGET


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("name", "radius_m"), [("geo.xml", 20), ("slow.cdm", 12)])
def test_every_strategy_serves_slow_and_geo_encounters(tmp_path, strategy, name, radius_m):
    sent = message(SAMPLES / name)
    fleet = fleet_file(tmp_path, sent.object1.catalog_number)
    result = screened(SAMPLES / name, fleet=fleet, strategy=strategy, hard_body_radius_m=radius_m)
    arrival = with_burns(sent.object1.state_eme2000, result.maneuver["burns"], sent.tca.iso())
    covariances = sent.object1.covariance_rtn, sent.object2.covariance_rtn
    after = cdm((arrival, sent.object2.state_eme2000), covariances, radius_m)
    assert next(wideberth.assess(after, method="3d")).pc <= TARGET


def test_max_miss_and_max_distance_each_win_at_their_own_measure(tmp_path):
    red, options = message(edited()), {"orbits": 0, "fleet": fleet_file(tmp_path)}
    plans = [
        screened(edited(), strategy=s, **options).maneuver for s in ("max-miss", "max-distance")
    ]
    misses, distances = [], []
    for plan in plans:
        scale = 0.02 / plan["delta_v_m_s"]
        arrival = with_burns(red.object1.state_eme2000, plan["burns"], red.tca.iso(), scale)
        distances.append(np.linalg.norm((red.object2.state_eme2000 - arrival)[:3]))
        misses.append(
            np.linalg.norm(np.subtract(*at_closest(arrival, red.object2.state_eme2000))[:3])
        )
    assert misses[0] > misses[1]
    assert distances[1] > distances[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("thruster", "now", "strategy"),
    [
        (THRUSTER, None, "tangential"),
        (ELECTRIC, None, "low-thrust"),
        (THRUSTER, "2025-03-12T06:52:28.000Z", "evasive"),
    ],
)
def test_auto_suits_the_thruster_and_the_warning(tmp_path, thruster, now, strategy):
    result = screened(edited(), fleet=fleet_file(tmp_path, rest=thruster), now=now, out=tmp_path)
    assert result.maneuver["strategy"] == strategy
    assert result.maneuver["start"] == (now or result.maneuver["start"])
    assert result.ephemeris_files[0].exists()


def test_a_limit_on_the_length_of_a_burn_gives_several_arcs(tmp_path):
    fleet = fleet_file(tmp_path, rest=ELECTRIC + "max_burn_s = 250")
    burns = screened(edited(), fleet=fleet).maneuver["burns"]
    assert len(burns) > 1
    assert max(burn["duration_s"] for burn in burns) <= 250
    assert pc_after_burns(message(edited()), burns, 6) <= TARGET


def test_a_warning_too_short_for_the_thruster_says_so(tmp_path):
    result = screened(
        edited(), fleet=fleet_file(tmp_path, rest=ELECTRIC), now="2025-03-12T07:17:28"
    )
    assert "6 minutes" in findings(result)["no_maneuver_possible"]


@pytest.mark.parametrize(("rule", "field"), [("maximum", "pc_max"), ("mahalanobis", "pc")])
def test_a_plan_meets_the_policys_rule_for_dilution(tmp_path, rule, field):
    sent = message(SAMPLES / "diluted.xml")
    fleet = fleet_file(tmp_path, 99003, "radius_m = 3", f'{THRUSTER}[policy]\ndilution = "{rule}"')
    burns = screened(SAMPLES / "diluted.xml", fleet=fleet).maneuver["burns"]
    arrival = with_burns(sent.object1.state_eme2000, burns, sent.tca.iso())
    covariances = sent.object1.covariance_rtn, sent.object2.covariance_rtn
    (after,) = wideberth.assess(
        cdm(at_closest(arrival, sent.object2.state_eme2000), covariances, 4)
    )
    assert after["risk"][field] <= TARGET
    assert after["risk"]["mahalanobis_distance"] > (3 if rule == "mahalanobis" else 1.4)


def test_with_one_covariance_unknown_the_bound_is_brought_down():
    red = message(edited())
    states = red.object1.state_eme2000, red.object2.state_eme2000
    after = screened(cdm(states, (red.object1.covariance_rtn, []), 6)).maneuver["after"]
    assert (after["method"], after["pc"]) == ("upper-bound", pytest.approx(TARGET, rel=0.02))


def test_risk_that_a_burn_pushes_past_the_end_of_a_slow_encounter_still_counts(reference):
    conjunction = message(reference / "nasa-samples" / "OmitronTestCase_Test06_MinRelVel.cdm")
    options = Options(request=PcRequest(MethodChoice.THREE_D))
    event = assess(open_case(conjunction, load_fleet(None), options, None))
    threat, engine = threat_of(event, to_clear=True), event.case.satellite.thruster
    burn = Burn.by(engine, 500, threat.tca - 30_000, np.array([0, -1e-3, 0]))
    outcome = threat.after([burn], engine)
    in_new_span = Estimator(outcome.encounter, options.request).answer().pc
    assert outcome.pc > 1.2 * in_new_span
