"""Markets, parties, and what all master data have."""
