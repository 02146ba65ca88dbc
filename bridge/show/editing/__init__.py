"""Changes a show file, and leaves its other lines and its comments as they are."""
