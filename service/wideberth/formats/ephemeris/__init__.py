"""Orbit files: the reader, and a writer for each format."""
