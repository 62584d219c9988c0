"""Keeping a satellite's orbit fresh from its GNSS fixes."""
