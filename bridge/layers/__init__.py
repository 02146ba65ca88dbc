"""What each fixture shows, and why."""
