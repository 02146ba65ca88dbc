"""Buttons and sensors on GPIO pins."""
