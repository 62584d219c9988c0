"""The change of axes that makes a position covariance round."""

import math

import numpy as np

from wideberth.orbits.arrays import Array
from wideberth.orbits.kernels.compiler import kernel


@kernel
def whitener(covariance: Array, floor_m: float) -> tuple[Array, float]:
    """Return W with WᵀW the inverse of the position block, and the product of its three sigmas.

    A sigma below the floor is raised to it.
    """
    a = math.sqrt(covariance[0, 0])  # Cholesky's factor, and then its inverse
    b, d = covariance[1, 0] / a, covariance[2, 0] / a
    c = math.sqrt(covariance[1, 1] - b * b)
    e = (covariance[2, 1] - d * b) / c
    f = math.sqrt(covariance[2, 2] - d * d - e * e)
    result = np.zeros((3, 3))
    result[0, 0], result[1, 1], result[2, 2] = 1 / a, 1 / c, 1 / f
    result[1, 0], result[2, 1] = -b / (a * c), -e / (c * f)
    result[2, 0] = (b * e - c * d) / (a * c * f)
    if sharpness(result) * floor_m < 1:
        return result, a * c * f
    sigmas, result = principal_axes(covariance, floor_m)
    for i in range(3):
        for j in range(3):
            result[i, j] /= sigmas[i]
    return result, sigmas[0] * sigmas[1] * sigmas[2]


@kernel
def sharpness(whitening: Array) -> float:
    """Return a little more than one over the smallest sigma."""
    total = 0.0
    for i in range(3):
        for j in range(3):
            total += whitening[i, j] ** 2
    return math.sqrt(total)


@kernel
def principal_axes(covariance: Array, floor_m: float) -> tuple[Array, Array]:
    """Return the position block's sigmas, and their axes as rows, by Jacobi's rotations."""
    work, axes, sigmas = np.empty((3, 3)), np.zeros((3, 3)), np.empty(3)
    for i in range(3):
        axes[i, i] = 1.0
        for j in range(3):
            work[i, j] = covariance[i, j]
    for turn in range(18):
        p, q = turn % 3, (turn + 1) % 3
        if work[p, q] != 0:
            angle = math.atan(2 * work[p, q] / (work[p, p] - work[q, q])) / 2
            cos, sin = math.cos(angle), math.sin(angle)
            for k in range(3):
                axes[p, k], axes[q, k] = _turned(axes[p, k], axes[q, k], cos, sin)
                work[p, k], work[q, k] = _turned(work[p, k], work[q, k], cos, sin)
            for k in range(3):
                work[k, p], work[k, q] = _turned(work[k, p], work[k, q], cos, sin)
    for i in range(3):
        sigmas[i] = math.sqrt(max(work[i, i], floor_m * floor_m))
    return sigmas, axes


@kernel
def _turned(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * x + sin * y, cos * y - sin * x
