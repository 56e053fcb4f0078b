from protocol.fix.codec.plain_writer import Head, frame, write

__all__ = ["Head", "frame", "write"]
