"""Proposals, what becomes known of them, and their ephemerides."""
