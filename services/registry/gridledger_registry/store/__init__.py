"""The tables that only the registry has."""
