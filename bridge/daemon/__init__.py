"""Wires the parts together, and runs them for weeks."""
