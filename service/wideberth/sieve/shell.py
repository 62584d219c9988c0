"""A few against all. Only the chords between two radii are kept, and they can be used again."""

from typing import NamedTuple

import numpy as np

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.kernels.lanes import WIDTH
from wideberth.sieve.chords import FIELDS, HIGH, LOW, Chords, fill_chords, is_there
from wideberth.sieve.hits import Hits, gathered, near_bits, note_hits
from wideberth.sieve.sky import Grid


class Shell(NamedTuple):
    """The chords of a window, step after step."""

    chords: Chords
    rows: Indices
    starts: Indices  # of each step, and then the end of the last
    first_step: int


def shell_of(grid: Grid, distance_m: float, low_m: float, high_m: float) -> Shell:
    """Keep what can come within the distance of an object that stays between two radii."""
    steps = len(grid.positions) - 3
    room = steps * len(grid.rows) + WIDTH
    chords, rows = np.zeros((FIELDS, room), np.float32), np.empty(room, np.intp)
    shell = Shell(chords, rows, np.zeros(steps + 1, np.intp), grid.first_step)
    _fill(grid, distance_m, low_m - distance_m / 2, high_m + distance_m / 2, shell)
    end = shell.starts[-1]
    return shell._replace(chords=chords[:, : end + WIDTH].copy(), rows=rows[:end].copy())


def hits_between(few: Shell, many: Shell) -> Hits:
    return gathered(lambda table: _find(few, many, table))


@kernel
def _fill(grid: Grid, distance_m: float, low_m: float, high_m: float, shell: Shell) -> None:
    chords, end = np.empty((FIELDS, grid.positions.shape[2]), np.float32), 0
    for step in range(len(shell.starts) - 1):
        fill_chords(grid, step, distance_m, chords)
        for k in range(len(grid.rows)):
            inside = chords[LOW, k] <= high_m and chords[HIGH, k] >= low_m
            if inside and is_there(grid, step, chords, k):
                for field in range(FIELDS):
                    shell.chords[field, end] = chords[field, k]
                shell.rows[end], end = grid.rows[k], end + 1
        shell.starts[step + 1] = end


@kernel
def _find(few: Shell, many: Shell, table: Array) -> int:
    hits, ours, theirs = 0, few.chords, many.chords
    for step in range(len(few.starts) - 1):
        end, when = many.starts[step + 1], few.first_step + step
        for a in range(few.starts[step], few.starts[step + 1]):
            for b in range(many.starts[step], end, WIDTH):
                bits = near_bits(ours, a, theirs, b, end)
                if bits:
                    hits = note_hits(
                        ours, few.rows, a, theirs, many.rows, b, bits, when, table, hits
                    )
    return hits
