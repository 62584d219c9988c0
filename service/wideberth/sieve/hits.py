"""Hits: the times at which two objects' chords are within their margins of each other.

`hits_between` tests each chord of a few objects against every other chord. `hits_among` tests all
against all, by cells of space: a chord goes into each cell that it touches, and is tested there
only against chords whose radii overlap its own.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import (
    WIDTH,
    Lanes,
    bits_where_less,
    load,
    maximum,
    minimum,
    rint,
    store,
)
from wideberth.sieve.chords import (
    DX,
    DY,
    DZ,
    FALL_M3,
    FIELDS,
    FLOOR_M,
    HIGH,
    LOW,
    MARGIN,
    Chords,
    X,
    Y,
    Z,
    fill_chords,
)
from wideberth.sieve.population import STEP_S, Grid

_LAG_S = 1.0  # an object passes a point of its chord up to 0.8 s from the uniform-speed time

_SIDE, _CELL_M = 5, 3.0e6  # cells along an axis; the outer ones have no far wall
_CELLS = _SIDE**3
_LEVELS = 8192  # sorting bins, even in 1/r, which makes them a kilometre apart in low orbit
_CORNER, _SHAPE = FIELDS, FIELDS + 1  # two more fields: a chord's first cell, and its box's shape

# A box's shape is numbered as its far corner's cell would be, if the box began at cell 0.
_PLACES = np.array(list(product(range(_SIDE), repeat=3)))
_IS_IN_SHAPE = (_PLACES[:, None] >= _PLACES).all(axis=2)
_SHAPE_SIZES = _IS_IN_SHAPE.sum(axis=1)
_SHAPE_CELLS = np.argsort(~_IS_IN_SHAPE, axis=1, kind="stable").astype(np.uint8)

Members = NDArray[np.uint32]  # [cell, place]: the chords of each cell, lowest first


class Hits(NamedTuple):
    """Pairs of objects, each with an interval of time in which they may be close."""

    first: Indices  # the rows of the two objects
    second: Indices
    from_s: Array
    to_s: Array

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(*(column[which] for column in self))  # type: ignore[arg-type]


def hits_between(few: Grid, many: Grid, distance_m: float) -> Hits:
    """Return the hits of a few objects against many."""
    return collect_hits(lambda table: _find_hits_between(few, many, distance_m, table))


def hits_among(grid: Grid, distance_m: float) -> Hits:
    """Return the hits of all against all. A pair may appear more than once, and in either order."""
    return collect_hits(lambda table: _find_hits_among(grid, distance_m, table))


def keep_between_radii(grid: Grid, distance_m: float, low_m: float, high_m: float) -> Grid:
    """Keep the objects that can come within the distance of one that stays between two radii."""
    reaches = np.zeros(len(grid.rows), bool)
    _mark_between_radii(grid, distance_m, low_m - distance_m / 2, high_m + distance_m / 2, reaches)
    return grid.take(np.flatnonzero(reaches))


def collect_hits(find: Callable[[Array], int]) -> Hits:
    """Run a kernel that writes hits to a table and counts them, again if they did not fit."""
    table = np.empty((200_000, 4))
    while (count := find(table)) > len(table):
        table = np.empty((count, 4))
    first, second, from_s, to_s = table[:count].T
    return Hits(first.astype(np.intp), second.astype(np.intp), from_s.copy(), to_s.copy())


@kernel
def _find_hits_between(few: Grid, many: Grid, distance_m: float, table: Array) -> int:
    few_chords = np.empty((FIELDS, few.positions.shape[2]), np.float32)
    many_chords, hits = np.empty((FIELDS, many.positions.shape[2]), np.float32), 0
    for step in range(len(few.positions) - 3):
        fill_chords(few, step, distance_m, few_chords)
        fill_chords(many, step, distance_m, many_chords)
        end, span_step = len(many.rows), few.first_step + step
        for a in range(len(few.rows)):
            for b in range(0, end, WIDTH):
                bits = near_bits(few_chords, a, many_chords, b, end)
                if bits:
                    hits = record_hits(
                        few_chords,
                        few.rows,
                        a,
                        many_chords,
                        many.rows,
                        b,
                        bits,
                        span_step,
                        table,
                        hits,
                    )
    return hits


@kernel
def _mark_between_radii(
    grid: Grid, distance_m: float, low_m: float, high_m: float, reaches: Mask
) -> None:
    chords = np.empty((FIELDS, grid.positions.shape[2]), np.float32)
    for step in range(len(grid.positions) - 3):
        fill_chords(grid, step, distance_m, chords)
        for k in range(len(reaches)):
            reaches[k] |= (
                (chords[LOW, k] <= high_m) & (chords[HIGH, k] >= low_m) & (chords[MARGIN, k] > 0)
            )


@kernel
def _find_hits_among(grid: Grid, distance_m: float, table: Array) -> int:
    size = grid.positions.shape[2]
    chords, by_radius = np.empty((FIELDS + 2, size), np.float32), np.empty((size, 12), np.float32)
    rows, cell_rows = np.empty(size, np.intp), np.empty(size, np.intp)
    members, counts = np.empty((_CELLS, size + 1), np.uint32), np.empty(_CELLS, np.intp)
    cell_chords, hits = np.zeros((FIELDS, size + 3 * WIDTH), np.float32), 0
    for step in range(len(grid.positions) - 3):
        fill_chords(grid, step, distance_m, chords)
        _add_boxes(chords)
        _assign_to_cells(by_radius, _sort_by_radius(grid, chords, by_radius, rows), members, counts)
        for cell in range(_CELLS):
            _gather_cell(by_radius, rows, members[cell, : counts[cell]], cell_chords, cell_rows)
            hits = _sweep_cell(
                cell_chords, cell_rows, counts[cell], grid.first_step + step, table, hits
            )
    return hits


@inline
def _add_boxes(chords: Chords) -> None:
    """Write each chord's box of cells, padded by how far its object can bow from the chord."""
    for k in range(0, chords.shape[1], WIDTH):
        low = load(chords, (LOW, k))
        margin = load(chords, (MARGIN, k)) + (FALL_M3 / 8) / (low * low)
        corner = shape = 0.0 * low
        for axis in range(3):
            start = load(chords, (X + axis, k))
            end = start + load(chords, (DX + axis, k))
            first = _cell_index(minimum(start, end) - margin)
            last = _cell_index(maximum(start, end) + margin)
            corner, shape = _SIDE * corner + first, _SIDE * shape + last - first
        store(chords, (_CORNER, k), corner)
        store(chords, (_SHAPE, k), shape)


@inline
def _cell_index(place_m: Lanes) -> Lanes:
    """Return the index along one axis of the cell that holds a coordinate."""
    return minimum(maximum(rint(place_m * (1 / _CELL_M) + (_SIDE - 1) / 2), 0.0), _SIDE - 1.0)


@kernel
def _sort_by_radius(grid: Grid, chords: Chords, by_radius: Chords, rows: Indices) -> int:
    """Copy the chords in order of lowest radius, and return how many objects are in orbit.

    It is a counting sort, which rounds each lowest radius down.
    """
    levels, starts = np.empty(len(grid.rows), np.uint16), np.zeros(_LEVELS + 3, np.uint32)
    for k in range(len(levels)):
        is_in_orbit = chords[MARGIN, k] < np.inf
        levels[k] = _LEVELS - _LEVELS * FLOOR_M / chords[LOW, k] if is_in_orbit else _LEVELS + 1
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
def _assign_to_cells(by_radius: Chords, count: int, members: Members, counts: Indices) -> None:
    counts[:] = 0
    for k in range(count):
        corner, shape = np.uint32(by_radius[k, _CORNER]), np.uint32(by_radius[k, _SHAPE])
        for place in range(_SHAPE_SIZES[shape]):
            cell = corner + _SHAPE_CELLS[shape, place]
            members[cell, np.uintp(counts[cell])] = k
            counts[cell] += 1


@inline
def _gather_cell(
    by_radius: Chords, rows: Indices, members: Members, chords: Chords, out: Indices
) -> None:
    for place in range(len(members)):
        out[place] = rows[members[place]]
        for field in range(FIELDS):
            chords[field, place] = by_radius[members[place], field]


@inline
def _sweep_cell(
    chords: Chords, rows: Indices, count: int, step: int, table: Array, hits: int
) -> int:
    """Test each chord of a cell against the higher chords that overlap it, and count the hits."""
    for a in range(count - 1):
        for b in range(a + 1, count, WIDTH):
            bits = near_bits(chords, a, chords, b, count)
            if bits:
                hits = record_hits(chords, rows, a, chords, rows, b, bits, step, table, hits)
            if chords[LOW, b + WIDTH] > chords[HIGH, a]:
                break
    return hits


@inline
def near_bits(chords_a: Chords, a: int, chords_b: Chords, b: int, end: int) -> int:
    """Test chord a against the 16 chords from b, up to `end`. Bit k is set if b + k is near."""
    x, dx = load(chords_b, (X, b)) - chords_a[X, a], load(chords_b, (DX, b)) - chords_a[DX, a]
    y, dy = load(chords_b, (Y, b)) - chords_a[Y, a], load(chords_b, (DY, b)) - chords_a[DY, a]
    z, dz = load(chords_b, (Z, b)) - chords_a[Z, a], load(chords_b, (DZ, b)) - chords_a[DZ, a]
    along = -(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1e-6)
    along = minimum(maximum(along, 0.0), 1.0)
    x, y, z = x + along * dx, y + along * dy, z + along * dz
    margin = load(chords_b, (MARGIN, b)) + chords_a[MARGIN, a]
    return bits_where_less(x * x + y * y + z * z, margin * margin) & (1 << min(end - b, WIDTH)) - 1


@kernel
def record_hits(
    chords_a: Chords,
    rows_a: Indices,
    a: int,
    chords_b: Chords,
    rows_b: Indices,
    b: int,
    bits: int,
    step: int,
    table: Array,
    count: int,
) -> int:
    """Add a hit to the table for each set bit whose radii overlap, and return the new count."""
    for k in range(b, b + WIDTH):
        if (
            bits >> k - b & 1
            and chords_b[LOW, k] <= chords_a[HIGH, a]
            and chords_b[HIGH, k] >= chords_a[LOW, a]
        ):
            if count < len(table):
                begins, ends = _interval_within_margins(chords_a, a, chords_b, k)
                table[count, 0], table[count, 2] = rows_a[a], STEP_S * (step + begins) - _LAG_S
                table[count, 1], table[count, 3] = rows_b[k], STEP_S * (step + ends) + _LAG_S
            count += 1
    return count


@inline
def _interval_within_margins(
    chords_a: Chords, a: int, chords_b: Chords, b: int
) -> tuple[float, float]:
    """Return when two chords enter and leave their margins, as fractions of the step."""
    square = product = length = 0.0
    for axis in range(3):
        start = float(chords_b[X + axis, b]) - np.float64(chords_a[X + axis, a])
        change = float(chords_b[DX + axis, b]) - np.float64(chords_a[DX + axis, a])
        square, product, length = square + start**2, product + start * change, length + change**2
    margin, length = chords_b[MARGIN, b] + np.float64(chords_a[MARGIN, a]), length + 1e-6
    nearest = -product / length
    half = math.sqrt(max(nearest**2 + (margin**2 - square) / length, 0.0))
    return min(max(nearest - half, 0.0), 1.0), min(max(nearest + half, 0.0), 1.0)
