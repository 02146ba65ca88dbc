"""The commands that talk to other boxes."""
