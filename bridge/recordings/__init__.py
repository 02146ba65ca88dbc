"""Recordings on the disk. They are streamed, so memory does not grow with their length."""
