"""The tables that every service has, in a schema of its own."""
