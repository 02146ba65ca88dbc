"""Models and controllers for xLights."""
