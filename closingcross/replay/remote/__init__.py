"""--to: a replay against a running venue."""

from closingcross.replay.remote.playing import Target, replay_to

__all__ = ["Target", "replay_to"]
