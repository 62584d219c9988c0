"""What `wideberth scan` does, as a function."""
