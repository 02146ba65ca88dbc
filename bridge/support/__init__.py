"""Small helpers that know nothing of light."""
