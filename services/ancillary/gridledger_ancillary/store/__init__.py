"""The tables that only this service has."""
