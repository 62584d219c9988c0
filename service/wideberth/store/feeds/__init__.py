"""What the feeds must remember."""
