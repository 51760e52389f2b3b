"""The commands that only the metering service has."""
