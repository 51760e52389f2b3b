"""Energy that crossed a boundary."""
