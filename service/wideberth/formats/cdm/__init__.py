"""Conjunction data messages: bytes, then a `Record` of keywords, then a `Conjunction`."""
