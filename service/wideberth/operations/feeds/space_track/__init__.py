"""Space-Track: CDMs from it, and ephemerides to it."""
