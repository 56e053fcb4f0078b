"""The workings of `closingcross replay`. Nothing here is public API."""
