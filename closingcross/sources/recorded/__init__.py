"""Recorded market data, turned back into orders."""
