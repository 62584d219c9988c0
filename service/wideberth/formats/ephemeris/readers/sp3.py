"""An SP3 file of one satellite as an orbit. `formats/fixes/sp3.py` reads its records."""

from dataclasses import replace

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code
from wideberth.formats.ephemeris.stated.orbit import StatedOrbit, orbit_note, orbit_warning
from wideberth.formats.ephemeris.stated.table import check_count
from wideberth.formats.ephemeris.stated.trajectory import (
    LEAST_POSITIONS,
    WIDEST_POSITIONS_STEP_RAD,
    Trajectory,
)
from wideberth.formats.fixes.sp3 import read_sp3_of_one_satellite
from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.time import Epoch

_VELOCITY_UNITS_M_S = {"dm/s": 0.1, "m/s": 1.0, "km/s": 1000.0}  # the standard's is the first
_VELOCITY_MISFIT = 0.005  # an inertial velocity in Earth-fixed axes is 0.05 off
_WIDEST_COMPARED_RAD = 1.0


def read_sp3_orbit(text: str) -> StatedOrbit:
    """Raises InputError for any unreadable record, as the other formats of an orbit do."""
    sp3 = read_sp3_of_one_satellite(text)
    if fault := sp3.rows.first_fault:
        raise InputError(ErrorCode.MALFORMED, fault)
    rows = np.flatnonzero(sp3.rows.kept)
    rows = rows[np.argsort(sp3.tai_ns[rows], kind="stable")]
    steps_s, states = np.diff(sp3.tai_ns[rows]) / 1e9, sp3.positions_m[rows]
    steps_rad = steps_s * np.sqrt(EARTH_MU / np.linalg.norm(states[1:], axis=1) ** 3)
    notes = [replace(each, code=Code.OWN_ORBIT_NOTE) for each in sp3.rows.remarks]
    arcs = [np.arange(len(rows))]
    if unit := _find_velocity_unit(steps_s, steps_rad, states, sp3.velocities[rows]):
        states = np.hstack([states, _VELOCITY_UNITS_M_S[unit] * sp3.velocities[rows]])
        if unit != "dm/s":
            notes.append(orbit_note(f"its velocities are in {unit}, as its positions show"))
    else:
        arcs = _split_at_gaps(steps_rad)
        if np.isfinite(sp3.velocities[rows]).any():
            notes.append(orbit_warning("its velocities are incomplete or do not fit its positions"))
    if lost := sum(sp3.rows.left_out.values()) + len(rows) - sum(map(len, arcs)):
        notes.append(orbit_note(f"{lost:,} of its epochs have no position that can be used"))
    trajectories = [
        Trajectory(
            [sp3.rows.lines[row] for row in rows[arc].tolist()],
            [*map(Epoch, sp3.tai_ns[rows[arc]].tolist())],
            states[arc],
            sp3.frame,
        )
        for arc in arcs
    ]
    return StatedOrbit(trajectories, notes=notes)


def _find_velocity_unit(
    steps_s: Array, steps_rad: Array, positions_m: Array, velocities: Array
) -> str | None:
    """Return the unit in which the velocities lead from each position to the next, if any does."""
    near = (steps_s > 0) & (steps_rad < _WIDEST_COMPARED_RAD)
    if not (near.any() and (np.linalg.norm(velocities, axis=1) > 0).all()):
        return None
    chords_m = np.diff(positions_m, axis=0)[near]
    moves = (velocities[1:] + velocities[:-1])[near] / 2 * steps_s[near, None]
    # The trapezoid rule is itself off, by a twelfth of the square of the step's angle.
    allowed_m = (_VELOCITY_MISFIT + steps_rad[near] ** 2 / 6) * np.linalg.norm(chords_m, axis=1)
    for unit, unit_m_s in _VELOCITY_UNITS_M_S.items():
        if np.mean(np.linalg.norm(unit_m_s * moves - chords_m, axis=1) <= allowed_m) > 0.99:
            return unit
    return None


def _split_at_gaps(steps_rad: Array) -> list[Indices]:
    """Return the runs of positions that give velocities. If none does, the whole is refused."""
    rows = np.arange(len(steps_rad) + 1)
    runs = np.split(rows, np.flatnonzero(steps_rad > WIDEST_POSITIONS_STEP_RAD) + 1)
    runs = [run for run in runs if len(run) >= LEAST_POSITIONS]
    check_count(len(runs), "segments")
    return runs or [rows]
