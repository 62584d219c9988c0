"""Compiling the numerical kernels, and keeping them between runs."""
