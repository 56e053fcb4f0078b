"""Scanning and writing FIX bytes: the compiled module where it was built, else its plain twin."""

# build: plain, as it chooses between the twins on import

try:
    from protocol.fix.codec._wire import Message, Scanner, Schema, frame, write
except ImportError:
    from protocol.fix.codec.plain_wire import Message, Scanner, Schema, frame, write

__all__ = ["Message", "Scanner", "Schema", "frame", "write"]
