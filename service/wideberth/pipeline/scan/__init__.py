"""Scanning: our own search for close approaches, which the `sieve` does.

`scene` says who is in it, `lines` turns what it finds into results, and `message` makes a CDM of
two ephemerides. `prescreen` flies a maneuver through the catalogue before it is proposed.
"""
