"""Text as people save and type it. The settings, the API and the file readers share this."""
