"""The fleet file, and the same tables as the routes take them."""
