"""The journal: its bytes, its files and recovery. docs/journal.md describes the format."""
