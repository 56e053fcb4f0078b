"""The words of the market: prices, times, terms, reasons, states, commands and rule sets."""
