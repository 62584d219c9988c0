"""Flying an orbit: two-body, with J2, or under the full force model."""
