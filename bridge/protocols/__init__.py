"""Bytes to values and back. No socket, clock or state; no input makes a parser raise."""
