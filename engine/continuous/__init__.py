"""The continuous book: matching, posting, pegs and bands."""
