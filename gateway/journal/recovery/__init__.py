"""From a journal back to a market, with what was reported standing over any change of rule."""
