"""The running venue: listeners, the sequencer, the market clock, the journal and HTTP."""
