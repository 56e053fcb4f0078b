"""The journal's bytes. docs/journal.md describes the format; the gateway does the I/O."""
