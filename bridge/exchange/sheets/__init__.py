"""Patch sheets as CSV, out and in."""
