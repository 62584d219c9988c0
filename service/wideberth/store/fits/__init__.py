"""GNSS fixes, the orbits fitted to them, and how past predictions fared."""
