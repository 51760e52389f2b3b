"""The files that the registry reads and writes."""
