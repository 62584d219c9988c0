"""The array type, and the small linear algebra that kernels share.

These are plain loops because on 3- and 6-vectors a call into BLAS costs more than the arithmetic.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.kernels.compiler import kernel

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Yield each distinct key with the places where it stands."""
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


@kernel
def dot3(a: Array, b: Array) -> float:
    """Return the scalar product of the first three components."""
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@kernel
def norm3(a: Array) -> float:
    return math.sqrt(dot3(a, a))


@kernel
def less(a: Array, b: Array) -> Array:
    """Return a − b. In a kernel NumPy's own takes several times as long to compile."""
    difference = np.empty(len(a))
    for i in range(len(a)):
        difference[i] = a[i] - b[i]
    return difference


@kernel
def rtn_axes(state: Array) -> Array:
    """Return the radial, transverse and normal unit vectors of an inertial state, as rows."""
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    r, h = math.sqrt(x * x + y * y + z * z), math.sqrt(hx * hx + hy * hy + hz * hz)
    x, y, z, hx, hy, hz = x / r, y / r, z / r, hx / h, hy / h, hz / h
    axes = np.empty((3, 3))
    axes[0, 0], axes[0, 1], axes[0, 2] = x, y, z
    axes[1, 0], axes[1, 1], axes[1, 2] = hy * z - hz * y, hz * x - hx * z, hx * y - hy * x
    axes[2, 0], axes[2, 1], axes[2, 2] = hx, hy, hz
    return axes
