"""OUCH order entry. What 4.2 and 5.0 share is here, and what is their own in `v42` and `v50`."""
