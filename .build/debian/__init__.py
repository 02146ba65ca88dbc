"""Builds the Debian packages. `.ci/package` runs it in a venv of its own, and docs/package.md describes the result."""
