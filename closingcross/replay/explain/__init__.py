"""What --explain and the report say of a symbol or an order."""
