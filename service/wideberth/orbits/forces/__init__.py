"""The forces on a satellite, and the environment that causes them."""
