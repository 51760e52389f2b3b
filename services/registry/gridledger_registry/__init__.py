"""Markets, parties, equipment and metering points."""
