"""Orders that stand in for those of a cross that no feed shows."""
