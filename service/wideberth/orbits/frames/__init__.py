"""Reference frames, and how the Earth turns in them."""
