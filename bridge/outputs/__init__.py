"""The devices, and the one worker thread that drives each."""
