"""The other passes of two objects that meet on every orbit."""
