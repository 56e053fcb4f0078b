"""A Nasdaq close on your own machine."""
