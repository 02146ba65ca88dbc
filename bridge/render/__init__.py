"""From the fixtures' channels to wire bytes: `pipeline.py` joins `colour` and `encoders`."""
