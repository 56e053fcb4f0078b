from protocol.fix.codec.plain_writer import frame, write

__all__ = ["frame", "write"]
