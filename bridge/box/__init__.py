"""The machine: its model, its interfaces, its boot files and its service."""
