"""Answers consoles that set the box up: RDM, ArtAddress and DDP's queries."""
