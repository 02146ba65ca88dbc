"""Every fault that a user is told of.

`check`, `doctor`, `status`, the log, the page and the metrics only print them.
"""
