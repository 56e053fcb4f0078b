"""Users' files as timed commands. Each reader takes lines or messages; the gateway opens files."""
