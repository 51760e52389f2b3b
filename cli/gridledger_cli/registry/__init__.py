"""The commands that only the registry service has."""
