"""The orbits that the service hands out."""
