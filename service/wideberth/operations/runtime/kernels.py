"""Compiling every kernel ahead of need, by running each method and strategy on the samples."""

import tempfile
import tomllib
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import tomli_w

from wideberth.avoidance.strategy import Strategy
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat
from wideberth.library.arguments import load_fleet
from wideberth.library.formulas import pc_2d
from wideberth.library.screen import assess, screen
from wideberth.library.what_if import what_if
from wideberth.operations.fits.samples import invent_days
from wideberth.operations.runtime.warm_up import run_samples
from wideberth.pipeline.approach import propagate_estimate_j2
from wideberth.pipeline.assess.probability import estimate_of
from wideberth.pipeline.determine import determine_orbit
from wideberth.pipeline.own_orbit.ownership import KnownState
from wideberth.resources import shipped_folder
from wideberth.risk.method import MethodChoice
from wideberth.schedule import NO_BURNS
from wideberth.store.jobs.tasks import Lane

_SAMPLES = shipped_folder("cdm_samples")
_FLEET = _SAMPLES / "fleet.toml"
_RED, _SLOW, _SAIL = (_SAMPLES / name for name in ("red.cdm", "slow.cdm", "sail.cdm"))
_SAILING = (Strategy.DRAG_SAIL, Strategy.SOLAR_SAIL)
_TRIALS = 10_000


def compile_everything() -> Iterator[str]:
    """Yield the name of each stage once its kernels are in the cache."""
    for lane in Lane:
        run_samples(lane)
    pc_2d(1.0, 1.0, 1.0, 1.0, 1.0)
    yield "what a worker starts with"
    for method in MethodChoice:
        _exhaust(assess(_RED, _SLOW, fleet=_FLEET, method=method, trials=_TRIALS))
        yield f"method {method}"
    for strategy in Strategy:
        _screen_samples(strategy)
        yield f"strategy {strategy}"
    _refine_a_tca()
    _run_what_if_and_own_orbit()
    yield "a what-if, and an operator's own orbit"
    _fit_an_orbit()
    yield "an orbit fit"


def _refine_a_tca() -> None:
    """No sample's TCA is off, so the kernel is reached directly."""
    (conjunction,) = read_messages(_SLOW.read_bytes(), _SLOW.name)
    assert isinstance(conjunction, Conjunction)
    propagate_estimate_j2(estimate_of(conjunction.object1), 1.0)


def _fit_an_orbit() -> None:
    (message,) = read_messages(_RED.read_bytes(), _RED.name)
    assert isinstance(message, Conjunction)
    known = KnownState.in_message(message, message.object1)
    satellite = load_fleet(_FLEET).satellites[message.object1.catalog_number or 0]
    fixes = invent_days(satellite, known, message.tca)[-1]
    determine_orbit(fixes, satellite, NO_BURNS, None, [known], 0.0)


def _run_what_if_and_own_orbit() -> None:
    with tempfile.TemporaryDirectory(prefix="wideberth-compile-") as out:
        (red,) = screen(_RED, out=out, fleet=_FLEET)
        burns = [(burn["epoch"], burn["delta_v_rtn_m_s"]) for burn in red["maneuver"]["burns"]]
        what_if(_RED, burns=burns, fleet=_FLEET)
        fleet, fleet_file = tomllib.loads(_FLEET.read_text()), Path(out, "fleet.toml")
        for profile in fleet["satellites"]:
            if profile["catalog_number"] == red["primary"]["catalog_number"]:
                profile["orbit_file"] = red["ephemeris_files"][0]
        fleet_file.write_text(tomli_w.dumps(fleet))
        _exhaust(screen(_RED, out=Path(out, "again"), fleet=fleet_file))


def _screen_samples(strategy: Strategy) -> None:
    with tempfile.TemporaryDirectory(prefix="wideberth-compile-") as out:
        if strategy is Strategy.AUTO:
            samples = sorted([*_SAMPLES.glob("*.cdm"), *_SAMPLES.glob("*.xml")])
            _exhaust(screen(*samples, fleet=_FLEET, return_burn=True))
            _exhaust(screen(_RED, out=out, fleet=_FLEET, formats=[*EphemerisFormat], plot=True))
        else:
            sample = _SAIL if strategy in _SAILING else _RED
            _exhaust(screen(sample, out=out, fleet=_FLEET, strategy=strategy))


def _exhaust(results: Iterator[object]) -> None:
    deque(results, maxlen=0)
