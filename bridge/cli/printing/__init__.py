"""Tables and pixels for the terminal."""
