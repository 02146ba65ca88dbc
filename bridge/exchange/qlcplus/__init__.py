"""A QLC+ workspace, with its fixture definitions."""
