"""Step 3 for a satellite with a thruster."""
