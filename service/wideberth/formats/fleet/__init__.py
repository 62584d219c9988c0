"""The fleet file, and the same tables as the service sends and receives them."""
