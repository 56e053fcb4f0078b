"""Seeded order flow, for users with no data."""
