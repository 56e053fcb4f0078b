"""Faults on a session's line, between the journal and the socket.

While a fault is armed, `board.Faults` is the sequencer's tap, and the bytes of each connection pass
through a `line.Line`. What a line gets has been journalled, and what it holds back has not yet been
counted, so no fault can harm the market or a stored report. With none armed there is no tap.
"""
