"""A few against all: each of their chords is tested against every other."""

import numpy as np

from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.kernels.compiler import kernel
from wideberth.orbits.kernels.lanes import WIDTH
from wideberth.sieve.chords import FIELDS, HIGH, LOW, MARGIN, fill_chords
from wideberth.sieve.hits import Hits, gathered, near_bits, note_hits
from wideberth.sieve.sky import Grid


def hits_between(few: Grid, many: Grid, distance_m: float) -> Hits:
    return gathered(lambda table: _find(few, many, distance_m, table))


def between_radii(grid: Grid, distance_m: float, low_m: float, high_m: float) -> Grid:
    """Keep the objects that can come within the distance of one that stays between two radii."""
    reaches = np.zeros(len(grid.rows), bool)
    _mark(grid, distance_m, low_m - distance_m / 2, high_m + distance_m / 2, reaches)
    return grid.take(np.flatnonzero(reaches))


@kernel
def _find(few: Grid, many: Grid, distance_m: float, table: Array) -> int:
    ours = np.empty((FIELDS, few.positions.shape[2]), np.float32)
    theirs, hits = np.empty((FIELDS, many.positions.shape[2]), np.float32), 0
    for step in range(len(few.positions) - 3):
        fill_chords(few, step, distance_m, ours)
        fill_chords(many, step, distance_m, theirs)
        end, when = len(many.rows), few.first_step + step
        for a in range(len(few.rows)):
            for b in range(0, end, WIDTH):
                bits = near_bits(ours, a, theirs, b, end)
                if bits:
                    hits = note_hits(
                        ours, few.rows, a, theirs, many.rows, b, bits, when, table, hits
                    )
    return hits


@kernel
def _mark(grid: Grid, distance_m: float, low_m: float, high_m: float, reaches: Mask) -> None:
    chords = np.empty((FIELDS, grid.positions.shape[2]), np.float32)
    for step in range(len(grid.positions) - 3):
        fill_chords(grid, step, distance_m, chords)
        for k in range(len(reaches)):
            reaches[k] |= (
                (chords[LOW, k] <= high_m) & (chords[HIGH, k] >= low_m) & (chords[MARGIN, k] > 0)
            )
