"""Answering consoles."""
