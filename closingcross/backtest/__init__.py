"""A user's algorithm over many closes, with and without itself."""
