"""The Unix socket through which commands reach the running daemon, and what it answers.

A client sends one line of JSON and gets one back: {"result": ...} or {"error": "..."}.
This is private to the package; programs use `status --json` and the commands.
"""
