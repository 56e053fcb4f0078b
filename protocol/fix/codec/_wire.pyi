from protocol.fix.codec.plain_wire import Message, Scanner, Schema, frame, write

__all__ = ["Message", "Scanner", "Schema", "frame", "write"]
