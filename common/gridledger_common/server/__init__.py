"""A service's process."""
