"""From the fixtures' channels to the levels of a string's chips, in wire order."""
