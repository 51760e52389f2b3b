"""The commands that only the capacity service has."""
