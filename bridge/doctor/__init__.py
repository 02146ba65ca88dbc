"""What this box lacks for a show, each with its fix. It only reads."""
