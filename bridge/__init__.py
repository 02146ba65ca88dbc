"""An Art-Net and sACN pixel controller. docs/architecture.md is the map of this package."""

__version__ = "0.1.0"
