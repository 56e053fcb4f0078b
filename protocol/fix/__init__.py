"""FIX 4.2 and 4.4 in Nasdaq's dialect.

An order's way in and out: `wire` frames and checks it against the tables of `dialect`,
`connection` sequences it, `entry` and `orders` make it a command, and `reports` writes the events
to its `session`. `desk` holds these together, with `status` and `quotes` for subscribers.
"""
