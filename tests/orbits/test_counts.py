"""Kernels count their references to arrays without locks."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from wideberth.orbits.propagation.equinoctial import kepler_transition


def test_threads_that_share_a_kernel_s_own_array_neither_free_it_nor_keep_it():
    state, _ = kepler_transition(np.array([7e6, 0, 0, 0, 5e3, 5.5e3]), 10.0)
    expected, references = kepler_transition(state, 99.0)[1].tolist(), sys.getrefcount(state)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: kepler_transition(state, 99.0)[1], range(20_000)))
    assert all(each.tolist() == expected for each in found)
    assert sys.getrefcount(state) == references
