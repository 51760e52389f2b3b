"""The Ukrainian rulebook `reserves`."""
