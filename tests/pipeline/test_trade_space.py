import json

import numpy as np
import pytest

import wideberth
from tests.support.independent import pc_on_arrival, seconds, with_impulses
from tests.support.reference import SAMPLES
from tests.support.scenes import THRUSTER, edited, fleet_file, message, trap
from wideberth.avoidance.maneuver import Burn
from wideberth.library.arguments import load_fleet
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.propose.threats import threat_of
from wideberth.pipeline.trade_space.grid import trade_space

SCENES = [("red.cdm", 6), ("geo.xml", 20), ("slow.cdm", 12)]


def assessed(data, fleet=None, radius_m=None):
    return assess(open_case(message(data), load_fleet(fleet), Options(radius_m), None))


def cells(space, count):
    """Yield a seeded choice of the cells that matter to a decision."""
    places = np.argwhere(np.array(space.total_pc) > 1e-7)
    for row, column in np.random.default_rng(5).choice(places, count):
        push = np.array([0, space.delta_v_m_s[row], 0])
        yield space.times[column], push, space.total_pc[row][column]


@pytest.mark.parametrize(("name", "radius_m"), SCENES)
def test_cells_agree_with_numerical_flights(name, radius_m):
    event = assessed(SAMPLES / name, radius_m=radius_m)
    satellite, threat = event.case.satellite, threat_of(event, to_clear=False)
    for time, push, pc in cells(trade_space([event]), 20):
        burn = Burn.by(satellite.thruster, satellite.mass_kg, Epoch.parse(time), push)
        assert pc == pytest.approx(threat.after([burn], satellite.thruster).pc, rel=0.25)


@pytest.mark.parametrize(("name", "radius_m"), SCENES[:2])
def test_cells_agree_with_scipy(tmp_path, name, radius_m):
    conjunction = message(SAMPLES / name)
    fleet = fleet_file(tmp_path, conjunction.object1.catalog_number)
    for time, push, pc in cells(trade_space([assessed(SAMPLES / name, fleet, radius_m)]), 5):
        impulse = seconds(time, conjunction.tca.iso(6)), push
        state = with_impulses(conjunction.object1.state_eme2000, [impulse])
        assert pc == pytest.approx(pc_on_arrival(conjunction, state, radius_m), rel=0.25)


def test_no_burn_leaves_the_pc_and_the_total_joins_the_events():
    events = [assessed(data) for data in trap()]
    space = trade_space(events, times=9, sizes=11)
    first, second = (np.array(event.pc) for event in space.events)
    assert first[5] == pytest.approx(events[0].risk.pc, rel=0.01)
    assert np.array(space.total_pc) == pytest.approx(first + second - first * second)


@pytest.mark.slow
def test_a_red_event_without_a_plan_is_plotted_with_its_limits(tmp_path):
    gap = '[[satellites.blackouts]]\nstart = "2025-03-11T22:00:00"\nend = "2025-03-11T23:00:00"\n'
    limits = "burn_in_eclipse = false\nmax_delta_v_m_s = 1e-4\n"
    fleet = fleet_file(tmp_path, rest=THRUSTER + limits + gap)
    (result,) = wideberth.screen(edited(), fleet=fleet, out=tmp_path, plot=True)
    page, data = ((tmp_path / name).read_text() for name in result["plot_files"])
    space = json.loads(data)
    assert space["plan"] is None
    assert space["limits_m_s"] == {"smallest": None, "largest": 1e-4}
    assert {span["kind"] for span in space["barred"]} == {"blackout", "eclipse"}
    assert "<script src" not in page
    for span in space["barred"][2:5]:
        middle = Epoch.parse(span["start"]) + seconds(span["end"], span["start"]) / 2
        answer = wideberth.what_if(edited(), fleet=fleet, burns=[(middle.iso(), (0, 1e-4, 0))])
        assert "it falls in eclipse" in answer["breaches"]
