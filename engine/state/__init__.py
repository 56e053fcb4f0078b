"""What the market holds, the ledger through which it changes, and the price search over it."""
