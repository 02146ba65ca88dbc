"""Who wins each slot, and what is held when they have gone."""
