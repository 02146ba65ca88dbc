"""What each fixture shows, and why. Start with `stack.py`."""
