"""A generated close, played fast in the terminal."""
