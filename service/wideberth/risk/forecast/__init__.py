"""How covariances shrink, and what Pc may then become."""
