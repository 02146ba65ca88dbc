"""The page, the JSON and the metrics. Imported only by a show that has [web]."""
