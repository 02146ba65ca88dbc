"""Set-up from the browser: the forms, the uploads and the downloads. `web/changes.py` saves what they ask for."""
