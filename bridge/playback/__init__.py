"""Recordings on the disk, and playing them. They are streamed, so memory does not grow with their length."""
