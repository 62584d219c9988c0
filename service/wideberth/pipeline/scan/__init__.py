"""Scanning: our own search for close approaches, which the `sieve` does.

`scene` holds the objects, `reporter` turns approaches into results, and `message` makes a CDM of
two ephemerides. `prescreen` flies a maneuver through the catalogue before it is proposed.
"""
