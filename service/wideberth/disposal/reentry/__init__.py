"""A controlled re-entry: its burns, and when they bring it down over a zone."""
