"""Arithmetic on several objects at once: a `Lanes` value holds one number for each of `WIDTH`.

Numba vectorises a long, simple loop by itself, but not a short one or one that iterates to
convergence. A kernel written with lanes still reads as plain arithmetic. The functions here are
written for one lane, which is a float. `vectors` compiles them for 16.
"""

import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wideberth.orbits.kernels.compiler import USES_NUMBA_INTERNALS, inline

WIDTH = 16 if USES_NUMBA_INTERNALS else 1
Lanes: TypeAlias = Any


def padded(count: int) -> int:
    """Round a count up to a multiple of `WIDTH`."""
    return -(-count // WIDTH) * WIDTH


def load(array: NDArray[Any], index: tuple[int, ...]) -> Lanes:
    """Return `WIDTH` items of a C-contiguous array, from an index on."""
    return array[index]


def store(array: NDArray[Any], index: tuple[int, ...], lanes: Lanes) -> None:
    """Write `WIDTH` items from an index on, in the array's precision."""
    array[index] = lanes


def bits_where_less(a: Lanes, b: Lanes) -> int:
    """Return an integer whose bit k is set if a < b in lane k."""
    return 1 if a < b else 0


def sqrt(a: Lanes) -> Lanes:
    return np.sqrt(a)


def rint(a: Lanes) -> Lanes:
    return np.rint(a)


def minimum(a: Lanes, b: Lanes) -> Lanes:
    """Return the smaller in each lane, or `a` where either is NaN."""
    return b if b < a else a


def maximum(a: Lanes, b: Lanes) -> Lanes:
    """Return the larger in each lane, or `a` where either is NaN."""
    return b if b > a else a


if USES_NUMBA_INTERNALS:
    from wideberth.orbits.kernels.vectors import compile_for_vectors

    compile_for_vectors(sys.modules[__name__])
else:
    for _function in (load, store, bits_where_less, sqrt, rint, minimum, maximum):
        inline(_function)
