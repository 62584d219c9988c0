"""The fleet while the service runs."""
