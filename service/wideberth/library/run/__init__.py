"""A run of `screen`: messages that are judged together, with no database."""
