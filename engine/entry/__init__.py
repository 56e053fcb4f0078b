"""Participants' requests: admission, and cancels and replaces with their windows."""
