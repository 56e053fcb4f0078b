"""What a venue is told at its start: options, the config file and the rule sets."""
