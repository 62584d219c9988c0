"""The catalogue in force, the scans of the fleet, and the approaches that they found."""
