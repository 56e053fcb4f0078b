"""The client: orders over FIX, and the clock and the operator's actions over HTTP."""
