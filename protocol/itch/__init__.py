"""TotalView-ITCH 5.0: the feed that we publish, and recorded ones that we replay."""
