"""How a satellite leaves orbit, and how derelict objects are removed."""
