"""The show file and the chip profiles: reading them, and saying what is wrong with them."""
