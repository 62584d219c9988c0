"""The samples are what their script writes, and what their names say, by SciPy's reckoning."""

import re
import runpy
import tomllib

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from tests.support.reference import SAMPLES
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.redating import samples_dated_from
from wideberth.library.arguments import read_sources
from wideberth.orbits.time import Epoch

PC_RANGES = {
    "quiet.cdm": (0, 1e-7),
    "red.cdm": (7e-4, 1.5e-3),
    "diluted.xml": (1e-7, 1e-4),
    "slow.cdm": (1e-7, 1e-4),
    "geo.xml": (1e-4, 1e-2),
    "sail.cdm": (1e-4, 1e-2),
    "update_1.cdm": (1e-7, 1e-4),
    "update_2.xml": (1e-7, 1e-4),
    "update_3.cdm": (1e-4, 1e-2),
    "update_4.xml": (1e-4, 1e-2),
}
DECIMAL = re.compile(r"-?\d+\.\d+(?:e[-+]\d+)?")


def sample(name):
    (message,) = read_sources([SAMPLES / name])
    return message


def rtn(state):
    radial, normal = state[:3], np.cross(state[:3], state[3:])
    return np.array(
        [axis / linalg.norm(axis) for axis in (radial, np.cross(normal, radial), normal)]
    )


def scipy_pc(message, scale=1.0):
    bodies = message.object1, message.object2
    relative = bodies[1].state_eme2000 - bodies[0].state_eme2000
    plane = linalg.null_space([relative[3:]]).T
    turns = [plane @ rtn(body.state_eme2000).T for body in bodies]
    spread = sum(t @ b.covariance_rtn[:3, :3] @ t.T for t, b in zip(turns, bodies, strict=True))
    density = stats.multivariate_normal(plane @ relative[:3], scale**2 * spread).pdf
    radius_m = sum(body.radius_m for body in bodies)
    return integrate.dblquad(
        lambda r, angle: r * density([r * np.cos(angle), r * np.sin(angle)]),
        *(0, 2 * np.pi, 0, radius_m),
        epsabs=0,
        epsrel=1e-6,
    )[0]


def test_the_files_are_what_the_script_writes(tmp_path):
    runpy.run_path(str(SAMPLES / "make_samples.py"))["write_samples"](tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(PC_RANGES)
    for name in PC_RANGES:
        kept, made = (SAMPLES / name).read_text(), (tmp_path / name).read_text()
        assert DECIMAL.sub("#", kept) == DECIMAL.sub("#", made)
        # Another processor or Earth-orientation table may move the last digits.
        numbers = [np.array(DECIMAL.findall(text), dtype=float) for text in (kept, made)]
        np.testing.assert_allclose(*numbers, rtol=1e-7)


def test_the_folder_reads_cleanly_and_the_fleet_has_every_primary():
    messages = list(read_sources([SAMPLES]))
    assert [message.findings for message in messages] == [()] * len(PC_RANGES)
    fleet = tomllib.loads((SAMPLES / "fleet.toml").read_text())["satellites"]
    assert {(m.object1.catalog_number, m.object1.name, m.object1.radius_m) for m in messages} == {
        (ours["catalog_number"], ours["name"], ours["radius_m"]) for ours in fleet
    }


@pytest.mark.parametrize("name", PC_RANGES)
def test_pc_is_as_stated_and_as_the_name_says(name):
    message, (low, high) = sample(name), PC_RANGES[name]
    pc = scipy_pc(message)
    assert low <= pc < high
    assert pc == pytest.approx(message.summary.pc, rel=2e-4, abs=0)


@pytest.mark.parametrize("name", PC_RANGES)
def test_summary_and_covariances_are_physical(name):
    message = sample(name)
    position, velocity = (message.object2.state_eme2000 - message.object1.state_eme2000).reshape(
        2, 3
    )
    axes, summary = rtn(message.object1.state_eme2000), message.summary
    assert axes @ position == pytest.approx(summary.relative_position_rtn_m, abs=0.06)
    assert axes @ velocity == pytest.approx(summary.relative_velocity_rtn_m_s, abs=1e-3)
    assert abs(position @ velocity / (velocity @ velocity)) < 1e-3  # seconds from true TCA
    for body in (message.object1, message.object2):
        sigmas = np.sqrt(np.diag(body.covariance_rtn))
        correlation = body.covariance_rtn / np.outer(sigmas, sigmas)
        assert linalg.eigvalsh(correlation)[0] > 0
        assert correlation[1, 3] < -0.95


def test_diluted_has_a_maximum_above_the_threshold_and_quiet_has_not():
    assert scipy_pc(sample("diluted.xml"), scale=0.15) > 1e-4
    assert max(scipy_pc(sample("quiet.cdm"), scale) for scale in (4, 8, 12, 16, 32)) < 1e-5


def test_dating_moves_every_time_together():
    now = Epoch.parse("2031-07-01T12:34:56.789")
    moved = {name: next(read_messages(data, name)) for name, data in samples_dated_from(now)}
    created = [message.created for message in moved.values()]
    assert created == sorted(created)
    assert 60 <= now - created[-1] < 61
    assert set(moved) == set(PC_RANGES)
    for name, message in moved.items():
        original = sample(name)
        assert message.tca - message.created == original.tca - original.created
        assert message.object2.fit.last_observation - original.object2.fit.last_observation == (
            message.tca - original.tca
        )
