"""All against all, by cells of space.

A chord goes into each cell that it touches, and meets there only those that span one of its radii.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, Lanes, load, maximum, minimum, rint, store
from wideberth.sieve.chords import (
    DX,
    FALL_M3,
    FIELDS,
    FLOOR_M,
    HIGH,
    LOW,
    MARGIN,
    Chords,
    X,
    fill_chords,
)
from wideberth.sieve.hits import Hits, gathered, near_bits, note_hits
from wideberth.sieve.sky import Grid

_SIDE, _CELL_M = 5, 3.0e6  # cells along an axis; the outer ones have no far wall
_CELLS = _SIDE**3
_LEVELS = 8192  # of 1/r, which makes them a kilometre apart in low orbit
_CORNER, _SHAPE = FIELDS, FIELDS + 1  # two more fields: a chord's first cell, and its box's shape

# A shape is numbered as the cell at its far corner would be, if its first were cell 0.
_PLACES = np.array(list(product(range(_SIDE), repeat=3)))
_IS_IN_SHAPE = (_PLACES[:, None] >= _PLACES).all(axis=2)
_SHAPE_SIZES = _IS_IN_SHAPE.sum(axis=1)
_SHAPE_CELLS = np.argsort(~_IS_IN_SHAPE, axis=1, kind="stable").astype(np.uint8)

Members = NDArray[np.uint32]  # [cell, place]: the chords of each cell, lowest first


def hits_among(grid: Grid, distance_m: float) -> Hits:
    """A pair may be hit more than once, and in either order."""
    return gathered(lambda table: _find(grid, distance_m, table))


@kernel
def _find(grid: Grid, distance_m: float, table: Array) -> int:
    size = grid.positions.shape[2]
    chords, by_radius = np.empty((FIELDS + 2, size), np.float32), np.empty((size, 12), np.float32)
    rows, cell_rows = np.empty(size, np.intp), np.empty(size, np.intp)
    members, counts = np.empty((_CELLS, size + 1), np.uint32), np.empty(_CELLS, np.intp)
    cell_chords, hits = np.zeros((FIELDS, size + 3 * WIDTH), np.float32), 0
    for step in range(len(grid.positions) - 3):
        fill_chords(grid, step, distance_m, chords)
        _add_boxes(chords)
        _share_out(by_radius, _sort(grid, chords, by_radius, rows), members, counts)
        for cell in range(_CELLS):
            _gather(by_radius, rows, members[cell, : counts[cell]], cell_chords, cell_rows)
            hits = _sweep(cell_chords, cell_rows, counts[cell], grid.first_step + step, table, hits)
    return hits


@inline
def _add_boxes(chords: Chords) -> None:
    """Box each chord with all that its object can fall from it."""
    for k in range(0, chords.shape[1], WIDTH):
        low = load(chords, (LOW, k))
        margin = load(chords, (MARGIN, k)) + (FALL_M3 / 8) / (low * low)
        corner = shape = 0.0 * low
        for axis in range(3):
            start = load(chords, (X + axis, k))
            end = start + load(chords, (DX + axis, k))
            first, last = _along(minimum(start, end) - margin), _along(maximum(start, end) + margin)
            corner, shape = _SIDE * corner + first, _SIDE * shape + last - first
        store(chords, (_CORNER, k), corner)
        store(chords, (_SHAPE, k), shape)


@inline
def _along(place_m: Lanes) -> Lanes:
    return minimum(maximum(rint(place_m * (1 / _CELL_M) + (_SIDE - 1) / 2), 0.0), _SIDE - 1.0)


@kernel
def _sort(grid: Grid, chords: Chords, by_radius: Chords, rows: Indices) -> int:
    """Copy the chords that are there by a counting sort, which rounds each lowest radius down."""
    levels, starts = np.empty(len(grid.rows), np.uint16), np.zeros(_LEVELS + 3, np.uint32)
    for k in range(len(levels)):
        there = chords[MARGIN, k] < np.inf
        levels[k] = _LEVELS - _LEVELS * FLOOR_M / chords[LOW, k] if there else _LEVELS + 1
        starts[levels[k] + 1] += 1
    for level in range(_LEVELS + 1):
        starts[level + 1] += starts[level]
    for k in range(len(levels)):
        place = starts[levels[k]]
        for field in range(FIELDS + 2):
            by_radius[place, field] = chords[field, k]
        by_radius[place, LOW] = _LEVELS * FLOOR_M / (_LEVELS - np.float64(levels[k]))
        rows[place], starts[levels[k]] = grid.rows[k], place + 1
    return int(starts[_LEVELS])


@inline
def _share_out(by_radius: Chords, count: int, members: Members, counts: Indices) -> None:
    counts[:] = 0
    for k in range(count):
        corner, shape = np.uint32(by_radius[k, _CORNER]), np.uint32(by_radius[k, _SHAPE])
        for place in range(_SHAPE_SIZES[shape]):
            cell = corner + _SHAPE_CELLS[shape, place]
            members[cell, np.uintp(counts[cell])] = k
            counts[cell] += 1


@inline
def _gather(by_radius: Chords, rows: Indices, some: Members, chords: Chords, out: Indices) -> None:
    for place in range(len(some)):
        out[place] = rows[some[place]]
        for field in range(FIELDS):
            chords[field, place] = by_radius[some[place], field]


@inline
def _sweep(chords: Chords, rows: Indices, count: int, step: int, table: Array, hits: int) -> int:
    for a in range(count - 1):
        for b in range(a + 1, count, WIDTH):
            bits = near_bits(chords, a, chords, b, count)
            if bits:
                hits = note_hits(chords, rows, a, chords, rows, b, bits, step, table, hits)
            if chords[LOW, b + WIDTH] > chords[HIGH, a]:
                break
    return hits
