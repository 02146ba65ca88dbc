"""Actions by OSC."""
