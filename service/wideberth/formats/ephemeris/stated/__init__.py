"""What an orbit file states, whatever its format, and how that becomes a `KnownOrbit`."""
