"""From bytes to a `Record`: a module for each way of writing a message."""
