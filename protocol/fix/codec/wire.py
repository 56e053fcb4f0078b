"""Scanning and writing FIX bytes: the compiled modules where built, else their plain twins."""

# build: plain, as it chooses between the twins on import

try:
    from protocol.fix.codec._scanner import Message, Scanner, Schema
    from protocol.fix.codec._writer import Head, frame, write
except ImportError:
    from protocol.fix.codec.plain_scanner import Message, Scanner, Schema
    from protocol.fix.codec.plain_writer import Head, frame, write

__all__ = ["Head", "Message", "Scanner", "Schema", "frame", "write"]
