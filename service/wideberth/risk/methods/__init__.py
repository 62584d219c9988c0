"""The methods of computing Pc. `risk/estimate.py` chooses among them."""
