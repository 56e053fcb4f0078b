"""A user's algorithm: its file, its callbacks, and a run against a live venue."""
