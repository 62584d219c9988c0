"""Each satellite's burns, and which of them our ephemerides have."""
