"""The burns that an orbit file does not list, but that show as jumps in its velocity.

An OEM has no way to list one. The jump may lie between two segments, or inside one.
"""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise

import numpy as np

from wideberth.avoidance.maneuver import Burn
from wideberth.errors import CalculationError
from wideberth.orbits.arrays import Array, rtn_axes
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.forces.model import Surface
from wideberth.orbits.known_orbit import KnownOrbit
from wideberth.orbits.propagation.propagator import ForceModel, propagate
from wideberth.orbits.propagation.two_body import period_s
from wideberth.pipeline.own_orbit.file_delta_v import (
    DEGREES,
    FileSpan,
    FileStep,
    make_step,
    measure_delta_v,
    row_times_s,
)

_STEP_ORBITS, _GAP_ORBITS, _SLICES_A_STEP = 1 / 12, 0.5, 8
_FEWEST_STEPS, _SAMPLE_STEPS = 5, 7
_LEAST_M_S = 1e-3
_OUTLIER = 6.0  # times the delta-v that is unexplained in the median step
_CLEAR_SIGMAS = 6.0
_BURNING_SHARE = 0.05  # of the strongest slice
_BRIEF_S = 150.0  # a fit takes in neighbouring slices this short; longer ones only add noise
_MOST_DRAGS = 10.0  # times our model's drag. A smaller push backwards may be drag, as at perigee
# The gap allowed between the orbits at a burn: fixed, plus a share of delta-v times the step.
_PLACE_ERROR_M, _PLACE_SHARE = 5.0, 0.1
_IMPULSE_S = 1e-3
_MOST_REMEMBERED = 4096

# Cached by the file's content, since the service does not keep every orbit in memory.
_jumps_by_content: dict[tuple[bytes, Surface], tuple[Burn, ...]] = {}


def find_jumps(orbit: KnownOrbit, surface: Surface) -> tuple[Burn, ...]:
    """Return the burns that stand out clearly from the file's noise and drag, in order of time."""
    digest = hashlib.sha256()
    for part in orbit.segments:
        digest.update(f"{part.start} {part.stop} {part.origin} {part.frame}".encode())
        digest.update(part.offsets_s.tobytes() + part.states.tobytes())
    key = digest.digest(), surface
    if (burns := _jumps_by_content.get(key)) is None:
        if len(_jumps_by_content) >= _MOST_REMEMBERED:
            _jumps_by_content.clear()
        burns = _jumps_by_content[key] = tuple(_search_for_jumps(orbit, surface))
    return burns


def _search_for_jumps(orbit: KnownOrbit, surface: Surface) -> Iterator[Burn]:
    orbit_s = period_s(orbit.state_near(orbit.start)[1])
    if not math.isfinite(orbit_s):
        return
    steps = _cut_at_rows(orbit, (0.0, orbit.stop - orbit.start), _STEP_ORBITS * orbit_s, orbit_s)
    if len(steps) < _FEWEST_STEPS:
        return
    sample = steps[:: max(len(steps) // _SAMPLE_STEPS, 1)]
    degree = min(
        DEGREES, key=lambda each: float(np.nanmedian(_push_and_residuals(sample, each)[1]))
    )
    push, sizes = _push_and_residuals(steps, degree)
    is_outlier = sizes > max(_OUTLIER * float(np.nanmedian(sizes)), _LEAST_M_S)
    # A long burn may begin or end in a step where it hardly shows.
    is_near = np.convolve(is_outlier, np.ones(3), "same") > 0
    busy = _join_steps([step for step, flag in zip(steps, is_near, strict=True) if flag])
    for span in busy:
        with suppress(CalculationError):
            slices = _cut_at_rows(orbit, span, _STEP_ORBITS * orbit_s / _SLICES_A_STEP, orbit_s)
            for burn_step, burn in _fit_burns(orbit, slices, degree, push):
                parts = _cut_at_rows(
                    orbit, (burn_step.start_s, burn_step.stop_s), _STEP_ORBITS * orbit_s, orbit_s
                )
                noise_m_s = measure_delta_v(orbit, parts, busy, 0.0).error_m_s
                is_clear = burn.delta_v_m_s > max(_CLEAR_SIGMAS * noise_m_s, _LEAST_M_S)
                if is_clear and not _may_be_drag(burn_step, burn, surface):
                    yield burn


def _cut_at_rows(
    orbit: KnownOrbit, span: FileSpan, step_s: float, orbit_s: float
) -> list[FileStep]:
    """Cut a span at the file's rows into steps of about some length, leaving out its gaps."""
    rows_s = row_times_s(orbit)
    rows_s = rows_s[(rows_s >= span[0]) & (rows_s <= span[1])]
    steps = []
    for run_s in np.split(rows_s, np.flatnonzero(np.diff(rows_s) > _GAP_ORBITS * orbit_s) + 1):
        wanted_s = np.linspace(run_s[0], run_s[-1], math.ceil(np.ptp(run_s) / step_s) + 1)
        chosen_s = np.unique(run_s[np.searchsorted(run_s, wanted_s)])
        steps += [make_step(orbit, *ends_s) for ends_s in pairwise(chosen_s.tolist())]
    return steps


def _push_and_residuals(steps: Sequence[FileStep], degree: int | None) -> tuple[Array, Array]:
    """Return the file's steady push, such as drag, and the size of what each step has beyond it."""
    delta_vs = np.full((len(steps), 3), np.nan)
    for row, step in zip(delta_vs, steps, strict=True):
        with suppress(CalculationError):  # the orbit comes down
            row[:] = step.measure_delta_v(degree)
    if np.isnan(delta_vs).any(axis=1).all():
        return np.zeros(3), np.zeros(len(steps))
    durations_s = np.array([[step.duration_s] for step in steps])
    push = np.nanmedian(delta_vs / durations_s, axis=0)
    return push, np.linalg.norm(delta_vs - push * durations_s, axis=1)


def _join_steps(steps: Sequence[FileStep]) -> list[FileSpan]:
    """Merge consecutive steps into spans."""
    spans: list[FileSpan] = []
    for step in steps:
        follows = spans and spans[-1][1] == step.start_s
        spans.append((spans.pop()[0] if follows else step.start_s, step.stop_s))
    return spans


def _fit_burns(
    orbit: KnownOrbit, slices: Sequence[FileStep], degree: int | None, push: Array
) -> Iterator[tuple[FileStep, Burn]]:
    """Yield a burn for each run of slices with thrust, and a step that holds all of it."""
    delta_vs = np.array([each.measure_delta_v(degree) - push * each.duration_s for each in slices])
    sizes = np.linalg.norm(delta_vs, axis=1)
    for is_burning, run in groupby(
        range(len(slices)), lambda i: sizes[i] > _BURNING_SHARE * max(sizes)
    ):
        if is_burning:
            indices = [*run]
            pad = int(len(indices) > 2 or slices[indices[0]].duration_s < _BRIEF_S)
            padded = slice(max(indices[0] - pad, 0), indices[-1] + 1 + pad)
            whole = make_step(orbit, slices[padded][0].start_s, slices[padded][-1].stop_s)
            if len(indices) > 2:
                yield whole, _fit_long_burn(slices[padded], delta_vs[padded])
            elif burn := _fit_impulse(whole, degree, push):
                yield whole, burn


def _fit_impulse(step: FileStep, degree: int | None, push: Array) -> Burn | None:
    """Put an impulse where the orbits before and after meet.

    Return None if they never meet: the file then joins two orbit fits there, and has no burn.
    """
    time_s = step.start_s + step.duration_s / 2
    for _ in range(4):
        apart_m, jump_m_s = np.split(np.subtract(*step.coast_to(time_s, degree)), 2)
        time_s -= apart_m @ jump_m_s / (jump_m_s @ jump_m_s)
        time_s = float(np.clip(time_s, step.start_s, step.stop_s))
    before, after = step.coast_to(time_s, degree)
    delta_v = rtn_axes(before) @ (after - before)[3:] - push * step.duration_s
    most_m = _PLACE_ERROR_M + _PLACE_SHARE * math.hypot(*delta_v) * step.duration_s
    if math.dist(before[:3], after[:3]) > most_m:
        return None
    return _make_burn(step, time_s, delta_v, _IMPULSE_S)


def _fit_long_burn(slices: Sequence[FileStep], delta_vs: Array) -> Burn:
    """Fit one steady thrust, as strong as that in the slices which the burn fills."""
    delta_v = delta_vs.sum(axis=0)
    shares = delta_vs @ delta_v / (delta_v @ delta_v)
    starts_s, durations_s = np.array([(each.start_s, each.duration_s) for each in slices]).T
    rates = shares / durations_s
    rate = float(np.median(rates[rates > 0.8 * rates.max()]))
    return _make_burn(slices[0], shares @ (starts_s + durations_s / 2), delta_v, 1 / rate)


def _make_burn(step: FileStep, time_s: float, delta_v: Array, duration_s: float) -> Burn:
    """Return a burn with rounded figures, so that every machine finds the very same one."""
    radial, transverse, normal = (delta_v.round(6) + 0.0).tolist()
    epoch = (step.origin + float(time_s)).rounded(0.01)
    return Burn(epoch, (radial, transverse, normal), round(duration_s, 3), 0.0)


def _may_be_drag(step: FileStep, burn: Burn, surface: Surface) -> bool:
    if burn.delta_v_rtn_m_s[1] >= 0:
        return False
    start, times_s = step.origin + step.start_s, np.array([step.duration_s])
    ends = [
        propagate(ForceModel(each), start, step.first, times_s).states_or_nan(times_s)[0]
        for each in (surface, Surface(0.0, surface.radiation_m2_kg))
    ]
    slowed, free = (y[3:] @ y[3:] / 2 - EARTH_MU / math.hypot(*y[:3]) for y in ends)
    drag_m_s = abs(free - slowed) / math.hypot(*step.first[3:])
    return not burn.delta_v_m_s > _MOST_DRAGS * drag_m_s
