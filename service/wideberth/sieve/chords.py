"""Each object's step as a straight chord, with the margins that make up for the straightening.

Two objects that meet at radius ρ both fall towards the Earth, by 100 km in a step. But their
separation d obeys d″ = −(μ/ρ³)·d + f, and without f the chord of d passes nearer to zero than d
does. So only f needs a margin, of step²/8 times its size. It has two parts: the change of gravity
with each object's radius, and whatever in its motion a point mass does not explain.
"""

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.constants import EARTH_MU
from wideberth.orbits.kernels.compiler import inline, kernel
from wideberth.orbits.kernels.lanes import WIDTH, Lanes, load, maximum, sqrt, store
from wideberth.sieve.population import STEP_S, Grid

Chords = NDArray[np.float32]  # [field, object]
Vector = tuple[Lanes, Lanes, Lanes]

# A chord's fields: its start, its displacement, its margin (which includes half of the search
# distance), and the radii that it spans.
X, Y, Z, DX, DY, DZ, MARGIN, LOW, HIGH = range(9)
FIELDS = 9
FLOOR_M = 6.0e6  # no radius is less
FALL_M3 = EARTH_MU * STEP_S**2  # over 8r², it is how far an orbit bows from its chord
_ROUNDING = 2e-6  # of the radius: single precision is good to 6e-8


@kernel
def fill_chords(grid: Grid, step: int, distance_m: float, chords: Chords) -> None:
    """Write each object's chord for a step, which counts from the grid's first step.

    The margin is NaN for an object that is not in orbit then.
    """
    positions = grid.positions
    for k in range(0, positions.shape[2], WIDTH):
        before, start = _node(positions, step, k), _node(positions, step + 1, k)
        end, after = _node(positions, step + 2, k), _node(positions, step + 3, k)
        r0, r1, r2, r3 = _norm(before), _norm(start), _norm(end), _norm(after)
        unexplained = maximum(
            _unexplained_m(before, start, end, r0, r1, r2),
            _unexplained_m(after, end, start, r3, r2, r1),
        )
        stray = load(grid.stray, (k,)) * unexplained + _ROUNDING * r1 + 0.5 * distance_m
        sag = 0.25 * maximum(abs(r0 - 2.0 * r1 + r2), abs(r1 - 2.0 * r2 + r3))
        middle, half = 0.5 * (r1 + r2), 0.5 * abs(r2 - r1) + sag + stray
        low, high = maximum(middle - half, FLOOR_M), middle + half
        # step²/8 times the change of μ/ρ³ · ρ over the radii that the object spans.
        gravity = (FALL_M3 / 8) * high * (1.0 / (low * low * low) - 1.0 / (high * high * high))
        for axis in range(3):
            store(chords, (X + axis, k), start[axis])
            store(chords, (DX + axis, k), end[axis] - start[axis])
        store(chords, (MARGIN, k), stray + gravity)
        store(chords, (LOW, k), low)
        store(chords, (HIGH, k), high)
    start_s = STEP_S * (grid.first_step + step)
    for k in range(len(grid.rows)):
        if grid.first_s[k] > start_s + STEP_S or grid.last_s[k] < start_s:
            chords[MARGIN, k] = np.nan


@inline
def _node(positions: NDArray[np.float32], node: int, k: int) -> Vector:
    return (
        load(positions, (node, 0, k)),
        load(positions, (node, 1, k)),
        load(positions, (node, 2, k)),
    )


@inline
def _norm(v: Vector) -> Lanes:
    return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])


@inline
def _unexplained_m(a: Vector, b: Vector, c: Vector, ra: Lanes, rb: Lanes, rc: Lanes) -> Lanes:
    """Return how far three nodes are from Numerov's rule for an orbit about a point mass."""
    wa, wc = 1.0 + (FALL_M3 / 12) / (ra * ra * ra), 1.0 + (FALL_M3 / 12) / (rc * rc * rc)
    wb = (FALL_M3 * 10 / 12) / (rb * rb * rb) - 2.0
    x, y = wa * a[0] + wb * b[0] + wc * c[0], wa * a[1] + wb * b[1] + wc * c[1]
    return _norm((x, y, wa * a[2] + wb * b[2] + wc * c[2]))
