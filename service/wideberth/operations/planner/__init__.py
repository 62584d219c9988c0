"""Loading a satellite's `Situation` from the database, reviewing it, and storing the result."""
