"""Scanning and writing FIX bytes: the compiled modules where built, else their plain twins."""

# build: plain, as it chooses between the twins on import

try:
    from protocol.fix.codec._scanner import Message, Scanner, Schema
    from protocol.fix.codec._writer import frame, write
except ImportError:
    from protocol.fix.codec.plain_scanner import Message, Scanner, Schema
    from protocol.fix.codec.plain_writer import frame, write

__all__ = ["Message", "Scanner", "Schema", "frame", "write"]
