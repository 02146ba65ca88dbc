"""Outputs that send their pixels on to another controller, by DDP, sACN or Art-Net."""
