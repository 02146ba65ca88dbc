"""All the boxes of a show file at once, through the system's `ssh`."""
