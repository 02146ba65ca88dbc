"""Two DMX channels as the dimmer and the choice of scene."""
