"""The HTTP API. It runs on the market's own loop, and each request is one batch."""
