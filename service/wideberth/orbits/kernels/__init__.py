"""Compiling the numerical functions, or kernels, with numba.

`cache` and `vectors` use names that numba does not publish. They serve only the numba release that
they were tested with. With any other, the kernels give the same results a little more slowly.
"""
