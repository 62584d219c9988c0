"""Uploads, the messages read from them, and refusals."""
