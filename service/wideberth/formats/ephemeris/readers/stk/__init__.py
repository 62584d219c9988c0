"""The ephemeris files (.e) of STK."""
