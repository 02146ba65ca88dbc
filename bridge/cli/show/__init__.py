"""The commands that read or edit a show file."""
