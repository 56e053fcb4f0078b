from protocol.fix.codec.plain_scanner import Message, Scanner, Schema

__all__ = ["Message", "Scanner", "Schema"]
