"""The commands that prepare this box and run the daemon."""
