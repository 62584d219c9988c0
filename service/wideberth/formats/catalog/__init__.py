"""Catalogues of objects: TLE, OMM and CSV."""
