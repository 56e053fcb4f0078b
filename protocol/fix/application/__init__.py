"""Application messages: orders, reports, statuses and market data."""
