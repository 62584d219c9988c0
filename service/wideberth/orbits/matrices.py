"""Small dense matrices inside kernels, where a call into LAPACK costs more than the arithmetic."""

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel


@kernel
def apply(matrix: Array, vector: Array) -> Array:
    """Return matrix @ vector."""
    result = np.zeros(matrix.shape[0])
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[i] += matrix[i, j] * vector[j]
    return result


@kernel
def product(a: Array, b: Array) -> Array:
    """Return a @ b."""
    result = np.zeros((a.shape[0], b.shape[1]))
    for i in range(a.shape[0]):
        for k in range(a.shape[1]):
            factor = a[i, k]
            for j in range(b.shape[1]):
                result[i, j] += factor * b[k, j]
    return result


@kernel
def sandwich(matrix: Array, covariance: Array) -> Array:
    """Return matrix @ covariance @ matrix.T, exactly symmetric."""
    half = product(matrix, covariance)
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
