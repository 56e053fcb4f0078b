"""Scanning and writing FIX bytes: the compiled module where it was built, else its plain twin."""

try:
    from protocol.fix._wire import Message, Scanner, Schema, frame, write
except ImportError:
    from protocol.fix.plain_wire import Message, Scanner, Schema, frame, write

__all__ = ["Message", "Scanner", "Schema", "frame", "write"]
