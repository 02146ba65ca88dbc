"""Installs a Debian package on the boxes. It needs only ssh, dpkg and `status --json` there, so any release will do."""
