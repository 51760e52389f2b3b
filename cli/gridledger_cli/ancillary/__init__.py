"""The commands that only the ancillary service has."""
