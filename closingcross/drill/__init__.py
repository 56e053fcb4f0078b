"""Drills: a scenario played by a live venue around a user's client, and the verdict on it."""
