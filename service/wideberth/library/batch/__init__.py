"""Steps 1 and 2 over many messages, on all cores."""
