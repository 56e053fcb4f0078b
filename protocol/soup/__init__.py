"""SoupBinTCP 3.0, which carries both OUCH and ITCH."""
