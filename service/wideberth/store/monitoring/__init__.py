"""Alerts to be sent, and the timings of steps."""
