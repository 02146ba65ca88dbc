"""What people and consoles may ask of the running show, with a folder for each way in."""
