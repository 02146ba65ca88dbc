"""What a show file may say: `schema.py` has every key, and the other files the rules between keys."""
