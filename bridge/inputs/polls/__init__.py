"""Answers ArtPoll, by which consoles find the box."""
