"""The array types, and the small linear algebra that kernels share.

These are plain loops because on 3- and 6-vectors a call into BLAS or LAPACK costs more than the
arithmetic.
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


def group_indices(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Yield each distinct key with the indices at which it occurs."""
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
def subtract(a: Array, b: Array) -> Array:
    """Return a − b. In a kernel, NumPy's subtraction takes several times as long to compile."""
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


@kernel
def matvec(matrix: Array, vector: Array) -> Array:
    """Return matrix @ vector."""
    result = np.zeros(matrix.shape[0])
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[i] += matrix[i, j] * vector[j]
    return result


@kernel
def matmul(a: Array, b: Array) -> Array:
    """Return a @ b."""
    result = np.zeros((a.shape[0], b.shape[1]))
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            factor = a[i, k]
            for j in range(b.shape[1]):
                result[i, j] += factor * b[k, j]
    return result


@kernel
def transform_covariance(matrix: Array, covariance: Array) -> Array:
    """Return matrix @ covariance @ matrix.T, exactly symmetric."""
    half = matmul(matrix, covariance)
    size = matrix.shape[0]
    result = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            total = 0.0
            for k in range(matrix.shape[1]):
                total += half[i, k] * matrix[j, k]
            result[i, j] = result[j, i] = total
    return result


@kernel
def inverse(matrix: Array) -> Array:
    """Invert by Gauss-Jordan elimination with row pivoting. A singular matrix gives NaN."""
    size = matrix.shape[0]
    work = np.zeros((size, 2 * size))
    for i in range(size):
        work[i, size + i] = 1.0
        for j in range(size):
            work[i, j] = matrix[i, j]
    for column in range(size):
        _pivot(work, column)
        for i in range(size):
            factor = 0.0 if i == column else work[i, column]
            for j in range(column, 2 * size):
                work[i, j] -= factor * work[column, j]
    result = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            result[i, j] = work[i, size + j]
    return result


@kernel
def _pivot(work: Array, column: int) -> None:
    """Bring the row with the largest entry of the column to the diagonal, scaled to one."""
    best = column
    for i in range(column + 1, work.shape[0]):
        if abs(work[i, column]) > abs(work[best, column]):
            best = i
    scale = 1.0 / work[best, column]
    for j in range(work.shape[1]):
        chosen = work[best, j]
        work[best, j] = work[column, j]
        work[column, j] = chosen * scale
