"""Hits: the times at which two chords are within their margins of each other."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from wideberth.orbits.arrays import Array, Indices, Mask
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, bits_where_less, load, maximum, minimum
from wideberth.sieve.chords import DX, DY, DZ, HIGH, LOW, MARGIN, Chords, X, Y, Z
from wideberth.sieve.span import STEP_S

_LAG_S = 1.0  # a place on the chord stands for a time that is up to 0.8 s from the even pace


class Hits(NamedTuple):
    first: Indices  # the rows of the two objects
    second: Indices
    from_s: Array
    to_s: Array

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(*(column[which] for column in self))  # type: ignore[arg-type]


def gathered(find: Callable[[Array], int]) -> Hits:
    """Run a kernel that notes hits in a table and counts them, again if they did not fit."""
    table = np.empty((200_000, 4))
    while (count := find(table)) > len(table):
        table = np.empty((count, 4))
    first, second, from_s, to_s = table[:count].T
    return Hits(first.astype(np.intp), second.astype(np.intp), from_s.copy(), to_s.copy())


@inline
def near_bits(one: Chords, a: int, many: Chords, b: int, end: int) -> int:
    """Test chord a against 16 from b on, short of an end. Bit k stands for chord b + k."""
    x, dx = load(many, (X, b)) - one[X, a], load(many, (DX, b)) - one[DX, a]
    y, dy = load(many, (Y, b)) - one[Y, a], load(many, (DY, b)) - one[DY, a]
    z, dz = load(many, (Z, b)) - one[Z, a], load(many, (DZ, b)) - one[DZ, a]
    along = -(x * dx + y * dy + z * dz) / (dx * dx + dy * dy + dz * dz + 1e-6)
    along = minimum(maximum(along, 0.0), 1.0)
    x, y, z = x + along * dx, y + along * dy, z + along * dz
    margin = load(many, (MARGIN, b)) + one[MARGIN, a]
    return bits_where_less(x * x + y * y + z * z, margin * margin) & (1 << min(end - b, WIDTH)) - 1


@kernel
def note_hits(
    one: Chords,
    ones: Indices,
    a: int,
    many: Chords,
    manys: Indices,
    b: int,
    bits: int,
    step: int,
    table: Array,
    hits: int,
) -> int:
    """Add the hits that some bits stand for to those in the table, and return the new count."""
    for k in range(b, b + WIDTH):
        if bits >> k - b & 1 and many[LOW, k] <= one[HIGH, a] and many[HIGH, k] >= one[LOW, a]:
            if hits < len(table):
                begins, ends = _within_margins(one, a, many, k)
                table[hits, 0], table[hits, 2] = ones[a], STEP_S * (step + begins) - _LAG_S
                table[hits, 1], table[hits, 3] = manys[k], STEP_S * (step + ends) + _LAG_S
            hits += 1
    return hits


@inline
def _within_margins(one: Chords, a: int, many: Chords, b: int) -> tuple[float, float]:
    """Return from where to where, as shares of the step."""
    square = product = length = 0.0
    for axis in range(3):
        start = float(many[X + axis, b]) - np.float64(one[X + axis, a])
        change = float(many[DX + axis, b]) - np.float64(one[DX + axis, a])
        square, product, length = square + start**2, product + start * change, length + change**2
    margin, length = many[MARGIN, b] + np.float64(one[MARGIN, a]), length + 1e-6
    nearest = -product / length
    half = math.sqrt(max(nearest**2 + (margin**2 - square) / length, 0.0))
    return min(max(nearest - half, 0.0), 1.0), min(max(nearest + half, 0.0), 1.0)
