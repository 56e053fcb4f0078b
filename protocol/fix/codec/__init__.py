"""FIX bytes: framing, scanning and writing."""
