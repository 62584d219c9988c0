"""Orbit determination from position fixes, by batch least squares. `fit.py` is the way in.

docs/methods/orbit-fit.md explains the method. Times are seconds from one of the fixes.
"""
