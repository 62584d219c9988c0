"""Versions of the fleet, and the files that go with it."""
