"""SGP4, the theory of the public catalogue, for thousands of objects at once. Axes are TEME.

The kernels here are many times as fast as a call to the `sgp4` package for each object, and let
other threads run. That package decides when the theory fails, and the tests compare with it.
"""
