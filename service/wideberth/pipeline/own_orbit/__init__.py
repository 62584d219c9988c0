"""Our satellite's orbit, which steps 1, 3 and 5 share."""
