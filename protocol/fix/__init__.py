"""FIX 4.2 and 4.4.

An order's way in and out: `codec` frames it and checks it against the tables of `dialect`,
`session` sequences it, and `application` makes it a command and writes the events to its
`counterparty`. `desk` holds these together.
"""
