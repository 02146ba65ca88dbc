"""Makes the changes that `doctor` advises, and installs the service."""
