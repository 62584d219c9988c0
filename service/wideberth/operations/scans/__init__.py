"""Scanning the fleet on a timer, as jobs that workers share by window of time."""
