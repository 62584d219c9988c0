"""What the routes take and give, beyond `wideberth.results`: a module for each subject."""
