"""GDTF fixture types, and MVR scenes made of them."""
