"""From the slots of universes to the fixtures' channels."""
