"""The ways to a collision probability. `risk/estimate.py` chooses among them."""
