"""The tables that only the metering service has."""
